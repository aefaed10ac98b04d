// A chart as a slide, in PNG or SVG, and its figures as CSV.

import { COLOURS } from "@/charts/colours.js";
import { button, element } from "@/kit/dom.js";

/**
 * @typedef {import("@/charts/chart.js").Drawing} Drawing
 * @typedef {import("@/charts/chart.js").ChartData} ChartData
 * @typedef {import("@/charts/chart.js").Key} Key
 * @typedef {Drawing & {layout: Plot, keys: Key[], data: ChartData}} Drawn
 */

const SLIDE = { width: 1280, height: 720 };
const EDGE_PX = 40;
const LETTERS_A_LINE = 130;

/** Plotly renders a subset of HTML and fills in `%{…}`, so every name that goes into a chart goes through this. @param {string} text */
export const plain = (text) =>
  String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("%{", "&#37;{");

/** The labelled traces, with a row for each x. @param {Drawing} drawing @returns {ChartData} */
export function dataOf({ traces, layout, unit }) {
  const labelled = traces.filter(({ label }) => label);
  if (layout?.xaxis?.type !== "date") {
    return { headings: ["Series", "x", "y"], rows: labelled.flatMap(({ label, x, y }) => x.map((/** @type {number} */ at, /** @type {number} */ row) => [label, at, y[row]])) };
  }
  /** @type {Map<string, Figure[]>} */
  const days = new Map();
  labelled.forEach(({ x, y, figures = y }, column) => {
    for (const [row, day] of x.entries()) {
      if (figures[row] === null) continue;
      const cells = days.get(day) ?? labelled.map(() => null);
      cells[column] = figures[row];
      days.set(day, cells);
    }
  });
  const rows = [...days.keys()].sort().map((day) => [day, ...(days.get(day) ?? [])]);
  return { headings: ["Date", ...labelled.map(({ label }) => (unit ? `${label} (${unit})` : label))], rows };
}

/** Text that a spreadsheet would run as a formula starts with an apostrophe. @param {ChartData} data */
function csvOf({ headings, rows }) {
  const cell = (/** @type {string | Figure | undefined} */ value) => {
    if (typeof value !== "string") return `${value ?? ""}`;
    const text = /^\s*[=+\-@]|^[\t\r]/.test(value) ? `'${value}` : value;
    return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""').replace(/([;\t])(?=\s*[=+\-@])/g, "$1'")}"` : text;
  };
  return `\ufeff${[headings, ...rows].map((row) => `${row.map(cell).join(",")}\r\n`).join("")}`;
}

/** The chart on white, with its title, units, date, key and source. @param {Drawn} drawn @param {string} credit */
function slideOf({ title, note, when, traces, layout, keys }, credit) {
  const keyLines = Math.ceil(keys.reduce((letters, { label }) => letters + label.length + 9, 0) / LETTERS_A_LINE);
  const margin = { l: layout.yaxis.visible === false ? EDGE_PX : 95, r: EDGE_PX, t: 115 + 28 * keyLines + layout.margin.t, b: layout.xaxis.title ? 120 : 90 };
  const text = (/** @type {string} */ words, /** @type {number} */ size, /** @type {string} */ color, /** @type {number} */ top) => ({
    text: words, font: { size, color }, showarrow: false,
    xref: "paper", x: 0, xanchor: "left", xshift: EDGE_PX - margin.l, yref: "paper", y: 1, yanchor: "top", yshift: margin.t - top,
  });
  const swatch = (/** @type {Key} */ { label, colour, dash }) => ({
    type: "scatter", x: [null], y: [null], name: plain(label), showlegend: true,
    ...(dash ? { mode: "lines", line: { color: colour, dash } } : { mode: "markers", marker: { color: colour, symbol: "square", size: 14 } }),
  });
  const fitted = (/** @type {string} */ words, /** @type {number} */ size) => Math.min(size, Math.floor((1.8 * (SLIDE.width - 2 * EDGE_PX)) / words.length));
  const under = note.length + when.length > LETTERS_A_LINE ? [note, when] : [`${note} · ${when}`];
  const hasNames = layout.yaxis.type === "category";
  return {
    data: [...traces.map((trace) => ({ ...trace, showlegend: false })), ...keys.map(swatch)],
    layout: {
      ...layout,
      font: { ...layout.font, size: 16 },
      paper_bgcolor: "#fff",
      margin: { ...margin, autoexpand: false },
      // Names take part of the plot's own width, so that the titles stay where they are.
      xaxis: { ...layout.xaxis, title: { text: layout.xaxis.title?.text ?? "" }, ...(hasNames && { domain: [0.2, 0.96] }) },
      shapes: (layout.shapes ?? []).filter((/** @type {Plot} */ { name }) => name !== "picked"),
      showlegend: true,
      legend: { orientation: "h", xref: "container", x: EDGE_PX / SLIDE.width, yref: "container", y: 1 - 100 / SLIDE.height, yanchor: "top", font: { size: 15 }, maxheight: 200 },
      annotations: [
        ...(layout.annotations ?? []),
        text(`<b>${plain(title)}</b>`, fitted(title, 26), COLOURS.ink, 26),
        ...under.map((words, line) => text(plain(words), fitted(words, under.length > 1 ? 14 : 17), COLOURS.muted, 64 + 19 * line)),
        text(`Source: ${plain(credit)}.`, 14, COLOURS.muted, SLIDE.height - 42),
      ],
    },
  };
}

/** @param {Drawn} drawn @param {string} format @param {string} credit */
async function fileOf(drawn, format, credit) {
  if (format === "csv") return new Blob([csvOf(drawn.data)], { type: "text/csv" });
  const image = await Plotly.toImage(slideOf(drawn, credit), { ...SLIDE, format, scale: format === "png" ? 2 : 1, imageDataOnly: true });
  if (format === "svg") return new Blob([image], { type: "image/svg+xml" });
  return new Blob([Uint8Array.from(atob(image), (letter) => letter.charCodeAt(0))], { type: "image/png" });
}

/** @param {string} id @param {{credit: string}} source */
export function saveButtons(id, source) {
  /** @type {Drawn} */
  let drawn;

  /** @param {string} format */
  async function save(format) {
    const name = `${drawn.title} ${drawn.when}`.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 120);
    const href = URL.createObjectURL(await fileOf(drawn, format, source.credit));
    element("a", { href, download: `${name}.${format}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  const buttons = ["png", "svg", "csv"].map((format) =>
    Object.assign(button(format.toUpperCase(), () => save(format)), { id: `${id}-${format}`, title: `Save as ${format.toUpperCase()}` }),
  );
  return {
    node: element("div", { className: "saving", role: "group", ariaLabel: "Save this chart" }, ...buttons),
    offer: (/** @type {Drawn} */ latest) => (drawn = latest),
  };
}
