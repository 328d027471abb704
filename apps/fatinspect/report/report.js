"use strict";
const MOST_PRINTED = 5000;
const STATES = ["error", "warning", "note", "verified", "probable", "doubtful", "partial", "overwritten", "moved"];
const collator = new Intl.Collator("en", {numeric: true});

// What a cell sorts by. A time without an offset counts as UTC, so that the reader's own zone plays no part.
const KEYS = {
  number: Number,
  state: text => STATES.includes(text) ? STATES.indexOf(text) : STATES.length + text.charCodeAt(0),
  time: text => Date.parse(text.replace(" ", "T") + (/ [\d:.]+$/.test(text) ? "Z" : "")),
};

// Empty cells come last, either way.
function sorted(rows, column, style, direction) {
  const keyOf = KEYS[style] ?? String;
  const compare = style in KEYS ? (a, b) => a - b : collator.compare;
  const keyed = rows.filter(row => row[column]).map(row => [keyOf(row[column]), row]);
  keyed.sort((a, b) => direction * compare(a[0], b[0]));
  return keyed.map(pair => pair[1]).concat(rows.filter(row => !row[column]));
}

function append(parent, tag, className, text) {
  return parent.appendChild(Object.assign(document.createElement(tag), {className, textContent: text}));
}

// A row's cells, and a line of details under them. The first page is written in the same shape, in html.cpp.
function bodyOf(row, columns, width) {
  const body = document.createElement("tbody");
  const line = body.insertRow();
  let details;
  row.forEach((text, index) => {
    const [title, style] = columns[index];
    if (index < width) {
      const cell = append(line, "td", style, text);
      if (style === "state") cell.dataset.state = text;
    } else if (text) {
      details ??= Object.assign(body.insertRow().insertCell(), {className: "details", colSpan: width});
      const item = append(details, "span", style, "");
      append(item, "i", "", title);
      item.append(" " + text);
      details.append(" ");
    }
  });
  return body;
}

for (const box of document.querySelectorAll(".paged")) {
  const [columns, ...rows] = JSON.parse(box.querySelector("script").textContent);
  const pageRows = Number(box.dataset.rows);
  const table = box.querySelector("table");
  const headings = Array.from(box.querySelectorAll("th"));
  const input = box.querySelector("input");
  const [previous, next] = box.querySelectorAll("button");
  let ordered = rows, matching = rows, first = 0, order = "";

  const show = (start, count) => {
    const page = matching.slice(start, start + count);
    table.replaceChildren(table.tHead, ...page.map(row => bodyOf(row, columns, headings.length)));
    const range = page.length ? `Rows ${start + 1} to ${start + page.length} of ${matching.length}` : "No rows";
    const filter = matching === ordered ? "" : ` that match "${input.value}", among ${rows.length}`;
    box.querySelector("output").textContent = range + filter + order;
    previous.disabled = first === 0;
    next.disabled = first + pageRows >= matching.length;
  };

  const select = () => {
    const words = input.value.toLowerCase().split(/\s+/).filter(Boolean);
    const textOf = row => row.text ??= row.join("\n").toLowerCase();
    matching = words.length ? ordered.filter(row => words.every(word => textOf(row).includes(word))) : ordered;
    show(first = 0, pageRows);
  };

  headings.forEach((heading, column) => {
    const [title, style] = columns[column];
    // Not a button: Chromium leaves those blank where it repeats the heading on paper.
    Object.assign(heading, {tabIndex: 0, title: "Sort"});
    heading.addEventListener("keydown", event => event.key === "Enter" && heading.click());
    heading.addEventListener("click", () => {
      const direction = heading.getAttribute("aria-sort") === "ascending" ? "descending" : "ascending";
      for (const each of headings) each.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", direction);
      ordered = sorted(rows, column, style, direction === "ascending" ? 1 : -1);
      order = `, by ${title.toLowerCase()}, ${direction}`;
      select();
    });
  });
  input.addEventListener("input", select);
  previous.addEventListener("click", () => show(first -= pageRows, pageRows));
  next.addEventListener("click", () => show(first += pageRows, pageRows));
  addEventListener("beforeprint", () => show(0, MOST_PRINTED));
  addEventListener("afterprint", () => show(first, pageRows));
  box.querySelector(".controls").hidden = rows.length < 2;
  previous.hidden = next.hidden = rows.length <= pageRows;
  show(0, pageRows);
}
