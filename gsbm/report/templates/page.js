"use strict";
// The page's controls. Users' text reaches the page through textContent alone.

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

const count = (number) => number.toLocaleString("en");
const byId = (id) => document.getElementById(id);

function unpack([kind, text]) {
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = letters.charCodeAt(at);
  const Kind = { u1: Uint8Array, u2: Uint16Array, u4: Uint32Array, f4: Float32Array }[kind];
  return new Kind(bytes.buffer);
}

function addSorting(table) {
  const body = table.tBodies[0], headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) => {
    const onclick = () => {
      const sign = heading.ariaSort === "ascending" ? -1 : 1;
      const keyed = [...body.rows].map((row) => {
        const text = row.cells[column].textContent;
        return { row, text, number: parseFloat(text.replaceAll(",", "")) };
      });
      const collator = new Intl.Collator(undefined, { numeric: true });
      const compare = heading.className === "number"
        ? (a, b) => isNaN(a.number) - isNaN(b.number) || sign * (a.number - b.number)
        : (a, b) => sign * collator.compare(a.text, b.text);
      body.append(...keyed.sort(compare).map((each) => each.row));
      headings.forEach((each) => (each.ariaSort = null));
      heading.ariaSort = sign > 0 ? "ascending" : "descending";
    };
    heading.replaceChildren(make("button", { onclick }, heading.textContent));
  });
}

function addFilter(table) {
  const label = "Filter the rows";
  const input = make("input", { type: "search", placeholder: label, ariaLabel: label, className: "filter" });
  input.oninput = () => {
    const wanted = input.value.toLowerCase();
    for (const row of table.tBodies[0].rows) {
      row.hidden = ![...row.cells].some((cell) => cell.textContent.toLowerCase().includes(wanted));
    }
  };
  table.parentElement.before(input);
}

function addFinder(data, blocks) {
  const input = byId("node"), size = data.names.length;
  const draws = unpack(data.draws), percent = unpack(data.percent);
  const folded = data.names.map((name) => name.toLowerCase());
  const link = (node) => make("button", { className: "name", onclick: () => show(node) }, make("bdi", {}, data.names[node]));

  function companions(node) {
    const together = new Uint32Array(size), found = [];
    let rows = 0;
    for (let start = 0; start < draws.length; start += size) {
      const own = draws[start + node];
      rows += own > 0;
      for (let other = 0; own && other < size; other++) together[other] += draws[start + other] === own;
    }
    together[node] = 0;
    while (found.length < 12) {
      const at = together.reduce((best, times, other) => (times > together[best] ? other : best), node);
      if (at === node) break;
      found.push(make("li", {}, link(at), ` ${Math.round((100 * together[at]) / rows)}%`));
      together[at] = 0;
    }
    return found;
  }

  function path(node) {
    const spells = [];
    data.times.forEach((name, time) => {
      const at = time * size + node, block = draws[at] ? blocks[at] : 0;
      if (spells.at(-1)?.block !== block) spells.push({ block, first: name, chances: [] });
      spells.at(-1).last = name;
      spells.at(-1).chances.push(percent[at] / 100);
    });
    return make("ol", { className: "path" }, ...spells.map(({ block, first, last, chances }) => {
      const span = [...new Set([Math.min(...chances), Math.max(...chances)].map((x) => x.toFixed(2)))].join(" to ");
      const when = first === last ? [make("bdi", {}, first)] : [make("bdi", {}, first), " to ", make("bdi", {}, last)];
      return make("li", {}, ...when, ": ", ...(block ? [make("strong", {}, `block ${block}`), `, with probability ${span}`] : ["absent"]));
    }));
  }

  function show(node) {
    const found = companions(node), name = make("strong", {}, make("bdi", {}, data.names[node]));
    const times = data.times.length, basis = `${draws.length / size / (times || 1)} draws${times ? ", and of its times," : ""}`;
    const company = found.length ? `Its likeliest companions, with the share of ${basis} that put them together:` : "No draw gives it a companion.";
    byId("answer").replaceChildren(
      ...(times
        ? [make("p", {}, "The path of ", name, ":"), path(node), make("p", {}, company)]
        : [make("p", {}, name, ` is in block ${blocks[node]}, with probability ${(percent[node] / 100).toFixed(2)}. `, company)]),
      make("ul", { className: "names" }, ...found));
  }

  input.oninput = () => {
    const wanted = input.value.trim().toLowerCase(), exact = data.names.indexOf(input.value);
    const best = exact >= 0 ? exact : folded.indexOf(wanted), matches = best >= 0 ? [best] : [];
    for (let node = 0; wanted && node < size && matches.length < 8; node++) {
      if (node !== best && folded[node].includes(wanted)) matches.push(node);
    }
    byId("matches").replaceChildren(...matches.slice(1).map((node) => make("li", {}, link(node))));
    if (matches.length) return show(matches[0]);
    const none = data.everyone ? "No node has such a name." : "Not among the nodes on this page. See blocks.csv.";
    byId("answer").replaceChildren(wanted ? make("p", {}, none) : "");
  };
}

function addPointer(figure, panels, data, blocks) {
  const image = figure.querySelector("img"), hint = "Point at a cell for its names and its value.";
  const readout = make("p", { className: "readout" }, hint);
  image.after(readout);

  function valueAt(panel, place) {
    if (!panel.cells) {
      const values = unpack(panel.values);
      let at = 0;
      panel.cells = new Map(Array.from(unpack(panel.steps), (step, index) => [(at += step), values[index]]));
    }
    const value = panel.cells.get(place) ?? (panel.whole ? 0 : "0, or near it");
    if (typeof value === "string") return value;
    return isNaN(value) ? "not observed" : String(Number(value.toPrecision(panel.binned ? 3 : 6)));
  }

  function describe(node, { binned, layer }) {
    const first = data.names.length * Math.max(data.times.indexOf(layer), 0);
    if (node < 0) return ["a node that this page does not list"];
    return [binned ? "nodes from " : "", make("bdi", {}, data.names[node]), ` (block ${blocks[first + node]})`];
  }

  image.onpointermove = image.onpointerdown = (event) => {
    const frame = image.getBoundingClientRect();
    const x = (event.clientX - frame.left) / frame.width, y = (event.clientY - frame.top) / frame.height;
    for (const panel of panels) {
      const [left, top, width, height] = panel.box;
      const row = Math.floor(((y - top) / height) * panel.rows.length);
      const column = Math.floor(((x - left) / width) * panel.columns.length);
      if (row in panel.rows && column in panel.columns) {
        const value = valueAt(panel, row * panel.columns.length + column);
        return readout.replaceChildren(
          ...describe(panel.rows[row], panel), " and ", ...describe(panel.columns[column], panel),
          `. ${panel.label}: `, make("strong", {}, value));
      }
    }
    readout.replaceChildren(hint);
  };
}

function addCut(data, blocks) {
  const slider = byId("cut"), most = data.sizes.length - 1, examples = data.sizes.map(() => []);
  const size = data.names.length;
  for (let node = 0; node < size; node++) {
    const own = examples[blocks[blocks.length - size + node]]; // at the last time
    if (own.length < 6) own.push(node);
  }
  slider.oninput = () => {
    const branches = new Map(data.sizes.slice(1).map((_, at) => [at + 1, [at + 1]]));
    for (const [kept, lost] of data.joins.slice(0, most - slider.valueAsNumber)) {
      branches.get(kept).push(...branches.get(lost));
      branches.delete(lost);
    }
    const groups = [...branches.values()].map((own) => ({ own, size: own.reduce((sum, x) => sum + data.sizes[x], 0) }));
    byId("level").textContent = `${count(groups.length)} group${groups.length > 1 ? "s" : ""}`;
    byId("groups").replaceChildren(...groups.sort((a, b) => b.size - a.size).slice(0, 200).map(({ own, size }) => {
      const names = own.flatMap((x) => examples[x]).sort((a, b) => a - b).slice(0, 6);
      const listed = own.sort((a, b) => a - b).slice(0, 20).join(", ") + (own.length > 20 ? ", …" : "");
      return make("tr", {}, make("td", { className: "number" }, count(size)), make("td", {}, listed),
        make("td", {}, ...names.flatMap((node, at) => [at ? ", " : "", make("bdi", {}, data.names[node])])));
    }));
  };
  slider.oninput();
}

for (const table of document.querySelectorAll("table.data")) {
  if (table.tBodies[0].rows.length > 2) addSorting(table);
  if (table.tBodies[0].rows.length > 8) addFilter(table);
}
if (byId("data")) {
  const data = JSON.parse(byId("data").textContent), blocks = unpack(data.blocks);
  addFinder(data, blocks);
  for (const [name, panels] of Object.entries(data.panels)) addPointer(byId(name), panels, data, blocks);
  if (data.joins.length) addCut(data, blocks);
  for (const control of document.querySelectorAll(".control")) control.hidden = false;
}
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((x) => (x.open = true)));
