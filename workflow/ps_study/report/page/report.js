// Sorting and filtering. The page reads the same without them.

const collator = new Intl.Collator("en", { numeric: true });
const searchable = (text) => text.toLowerCase().replaceAll("−", "-");

function sortBy(heading, body) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");

  const numeric = heading.classList.contains("number");
  const compare = (a, b) => {
    if (!numeric) return sign * collator.compare(a.textContent, b.textContent);
    const [x, y] = [a, b].map((cell) => Number(cell.dataset.value?.replace("inf", "Infinity")));
    // Cells without a number go last, in either direction.
    return isNaN(x) || isNaN(y) ? isNaN(x) - isNaN(y) : sign * ((x > y) - (x < y));
  };
  const column = heading.cellIndex;
  body.append(...[...body.rows].sort((a, b) => compare(a.cells[column], b.cells[column])));
}

// A row stays if it holds every word of the query.
function filter(query, body, count) {
  const words = searchable(query).split(/\s+/);
  let shown = 0;
  for (const row of body.rows) {
    const text = searchable([...row.cells].map((cell) => cell.textContent).join(" "));
    row.hidden = !words.every((word) => text.includes(word));
    shown += !row.hidden;
  }
  const total = `${body.rows.length} ${body.rows.length === 1 ? "row" : "rows"}`;
  count.value = shown === body.rows.length ? total : `${shown} of ${total}`;
}

for (const table of document.querySelectorAll(".table")) {
  const [body, input, count] = ["tbody", "input", "output"].map((tag) => table.querySelector(tag));
  for (const heading of table.querySelectorAll("th[scope]")) {
    heading.addEventListener("click", () => sortBy(heading, body));
  }
  input.addEventListener("input", () => filter(input.value, body, count));
  filter(input.value, body, count);
}
