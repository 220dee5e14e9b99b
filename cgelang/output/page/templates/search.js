"use strict";
// Everything from the model reaches the page through textContent, so none of it can become markup.
const { runs, symbols, pool } = JSON.parse(document.getElementById("symbols").textContent);
const [query, choice, found] = ["query", "run", "found"].map((id) => document.getElementById(id));
const MOST_SYMBOLS = 40, MOST_ROWS = 400;

const fold = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase().replace(/ı/g, "i");
const numbers = (place) => pool[place].split(" ").map(Number);

function add(parent, name, text = "", style = "") {
  const element = parent.appendChild(document.createElement(name));
  element.textContent = text;
  element.className = style;
  return element;
}

function amount(value, sign = false) {
  if (!Number.isFinite(value)) return "";
  const size = Math.abs(value);
  const text = size && (size < 1e-4 || size >= 1e15)
    ? size.toExponential(3) : size.toLocaleString("en", { maximumSignificantDigits: 6 });
  return (value < 0 ? "−" : sign && value > 0 ? "+" : "") + text;
}

function points(change) {
  if (Number.isNaN(change)) return "";
  const size = Math.abs(change).toFixed(2);
  return (Number(size) ? (change < 0 ? "−" : "+") : "") + size + " pp";
}

function percent(change, reference) {
  if (!(Math.abs(reference) > 1e-7 * Math.abs(change))) return "";
  const size = Math.abs(100 * change / reference).toFixed(2);
  return (Number(size) ? (change < 0 ? "−" : "+") : "") + size + "%";
}

function matches(words) {
  const hits = [];
  for (const symbol of symbols) {
    const entry = symbol.runs[choice.value];
    if (!entry) continue;
    const name = fold(symbol.name), about = `${name} ${fold(symbol.description)}`;
    const rest = words.filter((word) => !about.includes(word));
    const cells = pool[entry[1]].flatMap((label, k) => (rest.every((word) => fold(label).includes(word)) ? [k] : []));
    const rank = symbol.name === query.value.trim() ? 0 : words.includes(name) ? 1 : rest.length < words.length ? 2 : 3;
    if (cells.length) hits.push({ symbol, entry, cells, rank: 2 * rank + (symbol.kind === "parameter") });
  }
  return hits.sort((a, b) => a.rank - b.rank);
}

function addCells(body, run, { symbol, entry, cells }, most) {
  const labels = pool[entry[1]], [values, references, changes] = entry.slice(2, 5).map(numbers);
  const stride = values.length / labels.length;
  const remark = (text, style) => Object.assign(add(add(body, "tr"), "td", text, `l ${style}`), { colSpan: 9 });
  add(remark(`${symbol.name} `, "group"), "small", [symbol.description, symbol.kind].filter(Boolean).join(" · "));
  for (const cell of cells.slice(0, most)) {
    const row = add(body, "tr");
    add(row, "td", labels[cell] ? `${symbol.name}[${labels[cell]}]` : symbol.name, "l cell");
    for (let period = 0; period < Math.max(1, run.periods.length); period++) {
      const k = cell * stride + Math.min(period, stride - 1);
      const style = changes[k] > 0 ? "up" : changes[k] < 0 ? "down" : "muted";
      const share = entry[5] ? points(changes[k] * entry[5]) : percent(changes[k], references[k]);
      if (run.periods.length) {
        const box = add(row, "td", amount(values[k]));
        if (run.reference) add(box, "span", share || amount(changes[k], true), `under ${style}`);
      } else if (run.reference) {
        for (const value of [references[k], values[k]]) add(row, "td", amount(value));
        for (const text of [amount(changes[k], true), share]) add(row, "td", text, style);
      } else add(row, "td", amount(values[k]));
    }
  }
  if (cells.length > most) remark(`and ${amount(cells.length - most)} more: add a label to the search`, "cell muted");
  if (entry[0] > labels.length) {
    remark(`This page holds the first ${amount(labels.length)} of ${entry[0].toLocaleString("en")} cells.`, "cell muted");
  }
}

function show() {
  found.replaceChildren();
  const words = fold(query.value).split(/[\s,[\]"|]+/).filter(Boolean);
  if (!words.length) return;
  const run = runs[choice.value], hits = matches(words), shown = hits.slice(0, MOST_SYMBOLS);
  if (!hits.length) return void add(found, "p", "Nothing on this page matches.", "note");
  const table = add(found, "table"), head = add(add(table, "thead"), "tr"), body = add(table, "tbody");
  const columns = run.reference ? [run.reference, run.name, "Change", "% change"] : [run.name];
  for (const text of ["", ...(run.periods.length ? run.periods : columns)]) add(head, "th", text);
  shown.forEach((hit, k) => addCells(body, run, hit, k ? Math.ceil(MOST_ROWS / shown.length) : MOST_ROWS));
  if (hits.length > shown.length) add(found, "p", `${hits.length - shown.length} more symbols match.`, "note");
}

query.addEventListener("input", show);
choice.addEventListener("change", show);
query.value ||= new URLSearchParams(location.search).get("q") ?? "";
show();
