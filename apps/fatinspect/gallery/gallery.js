"use strict";
// Only the rows in view exist, so the page costs the same for any number of files. All text goes in as text nodes.
const byId = id => document.getElementById(id);
const {items} = JSON.parse(byId("data").textContent);
const MEANINGS = {
  verified: "The content proves itself.",
  probable: "All that could be checked agrees.",
  doubtful: "A best guess: look before you rely on it.",
  partial: "Some of it is lost, and was written as zeros.",
};
const KINDS = {picture: "picture", video: "video", other: "other file"};
const LEAST_TILE_WIDTH = 180, GAP = 12, CAPTION_HEIGHT = 52, HEADING_HEIGHT = 56, FILE_HEIGHT = 38, OVERSCAN = 400;
const dayFormat = new Intl.DateTimeFormat("en-GB", {dateStyle: "full", timeZone: "UTC"});

let shown = [], rows = [], viewed = 0;
const drawn = new Map(), wantedVerdicts = new Set();

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}
const span = (className, ...children) => element("span", {className}, ...children);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const compare = (one, other) => (one > other) - (one < other);

function sizeText(bytes) {
  const power = Math.min(4, Math.floor(Math.log2(bytes || 1) / 10));
  return `${(bytes / 1024 ** power).toFixed(power ? 1 : 0)} ${["B", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

function dayText(item) {
  if (item.kind === "other") return "Other files";
  const date = new Date(item.day);
  return isNaN(date) ? "No date" : dayFormat.format(date);
}

function verdictOf(item) {
  const node = span("verdict", item.verdict);
  node.dataset.verdict = item.verdict;
  return node;
}

function prepareItems() {
  for (const item of items) {
    const slash = item.file.lastIndexOf("/");
    item.name = item.file.slice(slash + 1);
    item.folder = item.file.slice(0, slash + 1);
    item.extension = (/\.([^.]{1,8})$/.exec(item.name)?.[1] ?? "").toUpperCase();
    item.verdict ??= "";
    item.evidence ??= "";
    item.time = item.kind === "other" ? "" : item.taken ?? item.modified ?? "";
    // The days come first, then what has no date, then the other files.
    item.day = item.kind === "other" ? "other" : item.time.slice(0, 10) || "none";
  }
  items.sort((a, b) => compare(a.day, b.day) || compare(a.folder, b.folder) || compare(a.time, b.time) || compare(a.name, b.name));
}

// The grid

/** Shows the first of `urls` that the browser can, or else `apology`. */
function showMedia(holder, tag, urls, properties, apology) {
  const [url, ...others] = urls.filter(Boolean);
  if (!url) return holder.prepend(apology);
  const media = element(tag, {...properties, src: url});
  media.onerror = () => {
    media.remove();
    showMedia(holder, tag, others, properties, apology);
  };
  holder.prepend(media);
}

/** A browser keeps a decoder for each video until it is told otherwise. */
function release(node) {
  for (const media of node.querySelectorAll("video, img")) {
    media.onerror = null;
    media.removeAttribute("src");
    media.load?.();
  }
}

function tile(item, index) {
  const picture = span("picture"), apology = `No preview of this ${item.extension || "file"}`;
  if (item.kind === "video") {
    picture.append(span("play", item.repaired ? "\u25B6 repaired" : "\u25B6 video"));
    showMedia(picture, "video", [item.repaired ?? item.url], {preload: "metadata", muted: true}, apology);
  } else {
    showMedia(picture, "img", [item.thumbnail, item.preview, item.url], {alt: ""}, apology);
  }
  return element("button", {className: "tile", title: `${item.file}\n${item.evidence}`, onclick: () => view(index)},
    picture, span("name cut", item.name), span("evidence cut", verdictOf(item), " ", item.evidence));
}

function drawRow({kind, first, count, columns}) {
  const item = shown[first];
  if (kind === "heading") {
    return element("div", {className: "row heading"}, element("h2", {}, dayText(item)), span("cut", item.folder), span("", counted(count, "file")));
  }
  if (kind === "file") {
    return element("div", {className: "row"}, element("button", {className: "file", onclick: () => view(first)},
      span("name cut", item.name), span("size", sizeText(item.size)), verdictOf(item), span("evidence cut", item.evidence)));
  }
  const node = element("div", {className: "row tiles"}, ...shown.slice(first, first + count).map((each, at) => tile(each, first + at)));
  node.style.gridTemplateColumns = `repeat(${columns}, 1fr)`;
  return node;
}

function dropRows(isKept) {
  for (const [index, node] of drawn) {
    if (isKept(index)) continue;
    release(node);
    node.remove();
    drawn.delete(index);
  }
}

function draw() {
  const top = -byId("rows").getBoundingClientRect().top;
  const first = rows.findIndex(row => row.top + row.height > top - OVERSCAN);
  let end = Math.max(first, 0);
  while (end < rows.length && rows[end].top < top + innerHeight + OVERSCAN) ++end;
  dropRows(index => index >= first && index < end);
  // From the bottom up, so that the page has them in the order in which Tab should visit them.
  for (let index = end - 1; index >= Math.max(first, 0); --index) {
    if (!drawn.has(index)) drawn.set(index, byId("rows").insertBefore(drawRow(rows[index]), drawn.get(index + 1) ?? null));
    Object.assign(drawn.get(index).style, {top: `${rows[index].top}px`, height: `${rows[index].height}px`});
  }
}

function layOut() {
  const width = byId("rows").clientWidth + GAP;
  const columns = Math.max(2, Math.floor(width / (LEAST_TILE_WIDTH + GAP)));
  const tileHeight = Math.round((width / columns - GAP) * 3 / 4) + CAPTION_HEIGHT + GAP;
  // Rows that are drawn anew are blank until their pictures have loaded, so a resize keeps them where it can.
  if (rows[0]?.columns !== columns) dropRows(() => false);
  let top = 0;
  rows = [];
  const add = (kind, first, count, height) => {
    rows.push({kind, first, count, columns, top, height});
    top += height;
  };
  for (let first = 0, end = 0; first < shown.length; first = end) {
    while (end < shown.length && shown[end].day === shown[first].day && shown[end].folder === shown[first].folder) ++end;
    add("heading", first, end - first, HEADING_HEIGHT);
    if (shown[first].kind === "other") {
      for (let at = first; at < end; ++at) add("file", at, 1, FILE_HEIGHT);
    } else {
      for (let at = first; at < end; at += columns) add("tiles", at, Math.min(columns, end - at), tileHeight);
    }
  }
  byId("rows").style.height = `${top}px`;
  draw();
}

function scrollToItem(index) {
  const row = rows.find(each => each.kind !== "heading" && index < each.first + each.count);
  scrollTo(0, row.top - HEADING_HEIGHT);
  draw();
}

// The filters

const folded = text => text.normalize("NFC").toLowerCase();

function filter() {
  const type = byId("type").value, words = folded(byId("text").value).split(/\s+/).filter(Boolean);
  const hasWord = (item, word) =>
    (item.words ??= folded([item.file, item.path, item.time, item.device, item.mime, item.evidence].join("\n"))).includes(word);
  shown = items.filter(item => (wantedVerdicts.size === 0 || wantedVerdicts.has(item.verdict)) &&
    (type === "" || type === item.kind || type === `.${item.extension}`) && words.every(word => hasWord(item, word)));

  const counts = Object.entries(KINDS).map(([kind, noun]) => [shown.filter(item => item.kind === kind).length, noun]);
  const sum = counts.filter(([count]) => count !== 0).map(pair => counted(...pair)).join(", ") || "Nothing matches";
  byId("status").textContent = shown.length === items.length ? sum : `${sum}, of ${counted(items.length, "file")}`;
  const days = shown.flatMap((item, index) => item.day === shown[index - 1]?.day ? [] :
    [new Option(/^\d/.test(item.day) ? item.day : dayText(item), index)]);
  byId("day").replaceChildren(new Option("Go to day", ""), ...days);
  scrollTo(0, 0);
  dropRows(() => false);
  layOut();
}

function tally(keyOf) {
  const counts = new Map();
  for (const item of items) counts.set(keyOf(item), (counts.get(keyOf(item)) ?? 0) + 1);
  return counts;
}

function prepareFilters() {
  const verdicts = tally(item => item.verdict), kinds = tally(item => item.kind);
  for (const verdict of Object.keys(MEANINGS).filter(each => verdicts.has(each))) {
    const button = element("button", {title: MEANINGS[verdict]}, verdictOf({verdict}), ` ${verdicts.get(verdict).toLocaleString("en")}`);
    button.dataset.verdict = verdict;
    button.setAttribute("aria-pressed", false);
    button.onclick = () => {
      if (!wantedVerdicts.delete(verdict)) wantedVerdicts.add(verdict);
      button.setAttribute("aria-pressed", wantedVerdicts.has(verdict));
      filter();
    };
    byId("verdicts").append(button);
  }
  const extensions = [...tally(item => item.extension)].filter(([name]) => name).sort((a, b) => b[1] - a[1]);
  byId("type").append(new Option("All types", ""),
    ...Object.keys(KINDS).filter(kind => kinds.has(kind)).map(kind => new Option(`All ${KINDS[kind]}s`, kind)),
    ...extensions.map(([name, count]) => new Option(`${name} (${count})`, `.${name}`)));
  byId("type").onchange = byId("text").oninput = filter;
  byId("day").onchange = ({target}) => {
    if (target.value !== "") scrollToItem(Number(target.value));
    target.value = "";
  };
}

// The larger view

function factsOf(item) {
  const time = text => text?.replace("T", " ");
  const facts = {
    "Evidence": item.evidence, "Taken": time(item.taken), "Device": item.device, "Modified": time(item.modified),
    "File": item.file, "Found as": item.path !== `/${item.file}` && item.path,
    "Size": sizeText(item.size), "Type": item.mime, "SHA-256": item.sha256,
    "Shown here": item.repaired ? "The repaired copy" : item.preview && "A preview from inside the file, which can be whole where the file is not",
  };
  const link = (href, text) => element("a", {href, target: "_blank", rel: "noopener noreferrer"}, text);
  // A recovered page or drawing could run scripts and reach the network, and a browser knows those by their extension.
  const isInert = /^(JPE?G|PNG|GIF|BMP|WEBP|HEI[CF]|AVIF|TIFF?|MP[34]|M4[AV]|MOV|AVI|MKV|WEBM|MTS|WAV|OGG|FLAC|PDF|TXT)$/.test(item.extension);
  return [
    element("p", {}, verdictOf(item), element("br"), MEANINGS[item.verdict] ?? ""),
    element("dl", {}, ...Object.entries(facts).filter(([, value]) => value).flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)])),
    isInert ? link(item.url, "Open the file") : "",
    /\.(mp4|mov)$/.test(item.repaired ?? "") ? link(item.repaired, "Open the repaired copy") : "",
  ];
}

function clearViewer() {
  release(byId("large"));
  byId("large").replaceChildren();
}

function view(index) {
  const item = shown[index], large = byId("large");
  if (!item) return;
  viewed = index;
  clearViewer();
  const apology = "This browser can't show the file. Open it from the folder, in another program.";
  if (item.kind === "video") {
    showMedia(large, "video", [item.repaired ?? item.url], {controls: true, autoplay: true}, apology);
  } else {
    // Never the thumbnail, which would pass a broken picture off as whole.
    showMedia(large, "img", item.kind === "picture" ? [item.preview ?? item.url] : [], {alt: item.name}, apology);
  }
  byId("name").textContent = item.name;
  byId("facts").replaceChildren(...factsOf(item));
  byId("previous").disabled = index === 0;
  byId("next").disabled = index === shown.length - 1;
  if (!byId("viewer").open) byId("viewer").showModal();
}

function prepareViewer() {
  const viewer = byId("viewer");
  byId("previous").onclick = () => view(viewed - 1);
  byId("next").onclick = () => view(viewed + 1);
  byId("close").onclick = () => viewer.close();
  viewer.onclose = () => viewer.open || clearViewer();
  addEventListener("keydown", ({key, target}) => {
    const step = {ArrowLeft: -1, ArrowRight: 1}[key];
    if (viewer.open && step && target.tagName !== "VIDEO") view(viewed + step);
  });
}

prepareItems();
prepareFilters();
prepareViewer();
filter();
addEventListener("scroll", draw, {passive: true});
addEventListener("resize", layOut);
