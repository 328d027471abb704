// The report's style sheet and script.
#include "report/html.hpp"

namespace fatinspect::app::html {

std::string_view style_sheet() {
  return R"css(
body { font: 14px/1.45 system-ui, sans-serif; color: #1a202c; background: #fff; max-width: 1100px; margin: 2em auto; padding: 0 1em }
h1 { font-size: 1.6em; overflow-wrap: anywhere }
h2 { margin-top: 2em; border-bottom: 2px solid #2b6cb0 }
h2, h3, h4 { break-after: avoid; margin-bottom: .4em }
nav a { margin-right: 1.2em; color: #2b6cb0 }
svg { max-width: 100%; height: auto; break-inside: avoid }
dl { display: grid; grid-template-columns: 13em 1fr; gap: .15em 1em }
dt { color: #4a5568 }
dd { margin: 0; overflow-wrap: anywhere }
table { border-collapse: collapse; width: 100% }
th { text-align: left; background: #edf2f7 }
th, td { padding: .2em .6em; vertical-align: top; border-bottom: 1px solid #e2e8f0 }
tr { break-inside: avoid }
td.text, td.value, td.hash { white-space: pre-wrap; overflow-wrap: anywhere }
td.text { min-width: 12em }
td.code, td.bytes, td.value, td.hash { font: 12px/1.7 ui-monospace, monospace }
td.hash { width: 22ch; min-width: 16ch }
.code, .number, .state { white-space: nowrap }
.number { text-align: right; font-variant-numeric: tabular-nums }
.fields { table-layout: fixed }
.fields th:nth-child(1) { width: 6% }
.fields th:nth-child(2) { width: 34% }
.fields th:nth-child(3) { width: 17% }
.fields th:nth-child(4) { width: 14% }
.fields td.code { white-space: normal; overflow-wrap: anywhere }
td.bytes { color: #2c5282 }
td.state { font-weight: 600 }
[data-state=verified] { color: #1b7a4b }
[data-state=probable] { color: #2b6cb0 }
[data-state=doubtful], [data-state=partial], [data-state=incomplete], [data-state=warning] { color: #a15c00 }
[data-state=overwritten], [data-state=error], [data-state=deleted] { color: #b42318 }
input { width: 22em; max-width: 50% }
input, button { font: inherit; padding: .2em .6em }
output, .note { color: #4a5568 }
@media print {
  body { margin: 0; max-width: none; font-size: 9pt }
  td.code, td.bytes, td.value, td.hash { font-size: 7pt }
  th, td { padding: .15em .3em }
  nav, .controls { display: none }
}
)css";
}

std::string_view script() {
  return R"js(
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
)js";
}

}  // namespace fatinspect::app::html
