for (const button of document.querySelectorAll("th button")) {
  button.addEventListener("click", () => {
    const heading = button.parentElement;
    const body = heading.closest("table").tBodies[0];
    const sign = heading.ariaSort === "ascending" ? -1 : 1;
    for (const other of heading.parentElement.cells) other.ariaSort = null;
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    const compare = (first, second) => {
      const [a, b] = [first, second].map((row) => row.cells[heading.cellIndex]);
      if (!heading.classList.contains("number")) return sign * a.textContent.localeCompare(b.textContent);
      const [x, y] = [a, b].map((cell) => Number(cell.dataset.value.replace("inf", "Infinity")));
      // Missing values go last in both directions.
      return isNaN(x) - isNaN(y) || sign * (x - y) || 0;
    };
    body.append(...[...body.rows].sort(compare));
  });
}

const contents = document.querySelector(".contents");
const wide = matchMedia("(min-width: 64rem)");
const placeContents = () => contents && (contents.open = wide.matches);
wide.addEventListener("change", placeContents);
placeContents();

// A link into a closed fold opens it.
const reveal = (hash) => {
  const target = document.getElementById(decodeURIComponent(hash.slice(1)));
  for (let fold = target?.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  target?.scrollIntoView();
};
for (const link of document.querySelectorAll('a[href^="#"]')) {
  link.addEventListener("click", () => {
    placeContents();
    reveal(link.hash);
  });
}
reveal(location.hash);
