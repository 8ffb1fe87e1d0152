from logging import makeLogRecord

from partwise.pipeline.progress import Progress


def test_a_clusters_reason_is_shown():
    reason = "SLURM-job '7' failed, SLURM status is: 'OUT_OF_MEMORY'."
    progress, job = Progress(1), {"jobid": 3, "rule_name": "solve", "log": ["a.log", "slurm.log"]}
    for event, message in [
        ("job_info", "Running speed: growth"),
        ("job_error", f"{reason}For further error details see the cluster/cloud log."),
    ]:
        progress.filter(makeLogRecord(job | {"event": event, "rule_msg": message, "levelno": 20}))
    assert progress.close() == [
        f"Running speed: growth failed. {reason} Its log is a.log and slurm.log"
    ]
