"use strict";
const MOST_PRINTED = 5000;
for (const box of document.querySelectorAll(".paged")) {
  const rows = JSON.parse(box.querySelector("script").textContent);
  const pageRows = Number(box.dataset.rows);
  const styles = Array.from(box.querySelectorAll("th"), cell => cell.className);
  const input = box.querySelector("input");
  const [previous, next] = box.querySelectorAll("button");
  let texts, matching = rows, first = 0;

  const show = (start, count) => {
    const page = matching.slice(start, start + count);
    box.querySelector("tbody").replaceChildren(...page.map(row => {
      const line = document.createElement("tr");
      row.forEach((text, index) => {
        const cell = line.insertCell();
        cell.className = styles[index];
        cell.textContent = text;
        if (styles[index] === "state") cell.dataset.state = text;
      });
      return line;
    }));
    const range = page.length ? `Rows ${start + 1} to ${start + page.length} of ${matching.length}` : "No rows";
    box.querySelector("output").textContent = range + (matching === rows ? "" : ` that match "${input.value}", among ${rows.length}`);
    previous.disabled = first === 0;
    next.disabled = first + pageRows >= matching.length;
  };

  input.addEventListener("input", () => {
    const words = input.value.toLowerCase().split(/\s+/).filter(Boolean);
    texts ??= rows.map(row => row.join("\n").toLowerCase());
    matching = words.length ? rows.filter((row, index) => words.every(word => texts[index].includes(word))) : rows;
    show(first = 0, pageRows);
  });
  previous.addEventListener("click", () => show(first -= pageRows, pageRows));
  next.addEventListener("click", () => show(first += pageRows, pageRows));
  addEventListener("beforeprint", () => show(0, MOST_PRINTED));
  addEventListener("afterprint", () => show(first, pageRows));
  box.querySelector(".controls").hidden = rows.length < 2;
  show(0, pageRows);
}
