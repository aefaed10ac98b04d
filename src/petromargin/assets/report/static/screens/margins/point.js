// One point of a margin: its workings, its flows, and the bridge to it from another.

import { chart } from "@/charts/chart.js";
import { COLOURS, ROLE_COLOURS } from "@/charts/colours.js";
import { flowChart } from "@/charts/flows.js";
import { waterfall } from "@/charts/waterfall.js";
import { go } from "@/kit/address.js";
import { choice, controls } from "@/kit/controls.js";
import { isDate, later, spanOf } from "@/kit/dates.js";
import { button, card, element, hint, note } from "@/kit/dom.js";
import { number, signed } from "@/kit/format.js";
import { table } from "@/kit/table.js";
import { tracePanel } from "@/screens/trace.js";

/**
 * `at` and `vs` are dates of the margin, or empty. `row` is the place of `at` in its columns.
 * @typedef {{at: string, row: number, vs: string}} Picked
 * @typedef {import("@/screens/margins/shown.js").Shown} Shown
 */

const ROLE_NAMES = { product: "Product", coproduct: "Co-product", swap: "Swap", feedstock: "Feedstock", utility: "Utility", catalyst: "" };

/** @param {Source} source */
export function pointControls(source) {
  const [at, vs] = [choice("at", "Workings for"), choice("vs", source.live ? "Bridge from" : "Bridge to the latest, from")];
  const hold = button("Bridge from this point", () => go({ vs: at.select.value }));
  hold.id = "bridge-from-here";

  /** A date of another span picks the span that it falls in. @param {Params} params @param {Shown} shown @returns {Picked} */
  function offer(params, { dates, span, margin, nameOf }) {
    const named = Object.fromEntries(["at", "vs"].map((key) => [key, isDate(params[key]) ? spanOf(params[key], span) : ""]));
    /** @type {Choices} */
    const options = [...dates].reverse().map((day) => [day, nameOf(day)]);
    const day = at.offer(named, options);
    return { at: day, row: margin.dates.indexOf(day), vs: vs.offer(named, [["", "None"], ...options]) };
  }
  return { node: controls(at, vs, { node: hold }), offer };
}

/** @param {Source} source */
export function pointCards(source) {
  const workings = table("workings");
  const heading = element("h3", { id: "workings-title" });
  const about = note("workings-note");
  const deeper = element("p", { className: "screen-only" });
  const trace = tracePanel("quotes", source);
  const flows = chart("flows", source);
  const by = choice("flows", "Flows by", "flows-by");
  const bridge = chart("bridge", source);
  const bridgeCard = card(bridge.node, source.live ? "" : hint("A report's bridge ends at its latest figure. The workbench bridges any two dates."));
  const cards = [card(heading, about, workings.node, deeper, trace.node), card(flows.node, controls(by))];

  /** @param {Shown} shown @param {Picked} picked @param {Params} params */
  async function fill(shown, { at, row, vs }, params) {
    const { entry, margin, span } = shown;
    for (const each of cards) each.hidden = !at;
    bridgeCard.hidden = !vs;
    if (!at) return;
    const isMean = span !== entry.period;
    const count = margin.observations[row];
    heading.textContent = `Workings: ${shown.nameOf(at)}`;
    about.textContent = [
      `Quantities are for each ${margin.per === "t" ? "tonne" : margin.per} of product.`,
      isMean && `Each figure is the mean of ${count} ${entry.period}${count === 1 ? "" : "s"}.`,
      margin.carried[row] && "A price in it was carried forward.",
    ].filter(Boolean).join(" ");
    fillWorkings(workings, shown, row);
    drawFlows(flows, shown, at, row, by.offer(params, [["volume", "Volume"], ["value", "Value"]]));
    if (vs) await drawBridge(shown, vs, source.live ? at : margin.dates[margin.dates.length - 1]);
    deeper.hidden = !isMean;
    const length = { day: 0, week: 0, month: 31, quarter: 92, year: 366 }[span];
    const ends = span === "week" ? { from: later(at, -6), to: at } : { from: at, to: later(spanOf(later(at, length), span), -1) };
    deeper.replaceChildren(button(`Show its ${entry.period}s`, () => go({ span: entry.period, ...ends, range: null, at: null, vs: null })));
    await trace.fill(params, isMean ? null : { what: entry.key, date: at });
  }

  /** @param {Shown} shown @param {string} one @param {string} other */
  async function drawBridge({ entry, margin, title, unit, span, nameOf }, one, other) {
    const [start, end] = [one, other].sort();
    const when = `${nameOf(start)} → ${nameOf(end)}`;
    const say = (/** @type {string} */ empty) => bridge.draw({ title: "Bridge", note: "", when, traces: [], empty });
    if (start === end) return say(source.live ? `From ${nameOf(start)}. Pick another point on the chart.` : `${nameOf(end)} is the latest. Choose an earlier date to bridge from.`);
    /** @type {Bridge | null} */
    const answer = await source.get("bridge", { key: entry.key, unit, span, start, end });
    if (!answer) return say(`By ${span}, this report holds no bridge from as early as ${nameOf(start)}. Show the margin by a longer period, or use the workbench.`);
    bridge.draw({
      title: `Bridge: ${title}`,
      note: `The variable margin moved by ${signed(answer.change, margin.decimals)} ${unit}. Effects by ${answer.by}`,
      when,
      ...waterfall(bridge, answer, [nameOf(start), nameOf(end)], margin.decimals),
    });
  }
  return { nodes: [bridgeCard, ...cards], fill };
}

/** @param {import("@/kit/table.js").Table} workings @param {Shown} shown @param {number} row */
function fillWorkings(workings, { margin, unit }, row) {
  const priced = (/** @type {Stream} */ stream) => ({
    quantity: `${number(stream.quantity[row], 4)} ${stream.unit}`,
    price_unit: stream.price_unit,
    reported_price: stream.reported_price[row],
    discount: stream.discount[row] ? -Number(stream.discount[row]) : undefined,
    logistics: stream.logistics[row] || undefined,
    works_price: stream.works_price[row],
  });
  const used = margin.streams.filter(({ quantity, effect }) => quantity[row] || effect[row]);
  /** @type {object[]} */
  const rows = used.map((stream) => ({ label: stream.label, role: ROLE_NAMES[stream.role], ...(stream.unit && priced(stream)), effect: stream.effect[row] }));
  rows.push({ label: "Variable margin", effect: margin.variable_margin[row], isTotal: true });
  if (margin.fixed_cost[row] !== null) {
    rows.push(...margin.fixed_lines.map(({ label, effect }) => ({ label, role: "Fixed cost", effect: effect[row] })));
    rows.push({ label: "Cash margin", effect: margin.cash_margin[row], isTotal: true });
  }
  const decimals = Math.max(2, margin.decimals);
  const columns = [
    { key: "label", label: "Item" },
    { key: "role", label: "Role", minor: true },
    { key: "quantity", label: "Quantity", decimals: 4, cell: (/** @type {any} */ { quantity = "" }) => quantity },
    { key: "reported_price", label: "Reported price", decimals, minor: true },
    { key: "discount", label: "Discount", decimals, minor: true },
    { key: "logistics", label: "Logistics", decimals, signed: true, minor: true },
    { key: "works_price", label: "Works price", decimals },
    { key: "price_unit", label: "Price in", minor: true },
    { key: "effect", label: `${unit} of product`, decimals: margin.decimals },
  ];
  const isUsed = (/** @type {{key: string}} */ { key }) => rows.some((/** @type {any} */ each) => each[key] !== undefined);
  workings.fill(columns.filter(isUsed), rows, { rowClass: ({ isTotal }) => (isTotal ? "total" : "") });
}

/** By value, the margin closes the balance. @param {import("@/charts/chart.js").Chart} flows @param {Shown} shown @param {string} at @param {number} row @param {string} by */
function drawFlows(flows, { margin, title, unit, nameOf }, at, row, by) {
  const isVolume = by === "volume";
  /** @param {string} label @param {Figure} size @param {string} colour */
  const flow = (label, size, colour) => {
    const amount = Math.abs(Number(size));
    return { label, size: Number(size), colour, text: isVolume ? `${number(amount, 3)} t` : number(amount, margin.decimals) };
  };
  const way = (/** @type {Stream} */ { role }) => (["product", "coproduct", "swap"].includes(role) ? 1 : -1);
  const level = Number(margin.variable_margin[row]);
  const sized = isVolume
    ? [
        ...margin.streams.filter((stream) => stream.unit === "t").map((stream) => flow(stream.label, way(stream) * Number(stream.quantity[row]), ROLE_COLOURS[stream.role][0])),
        ...margin.unpriced.map(({ label, tonnes }) => flow(label, tonnes[row], COLOURS.grey)),
      ]
    : [
        ...margin.streams.map(({ label, effect, role }) => flow(label, effect[row], ROLE_COLOURS[role][0])),
        level < 0 ? flow("Loss", -level, COLOURS.red) : flow("Variable margin", -level, COLOURS.yellow),
      ];
  const others = margin.streams.filter((stream) => isVolume && stream.unit && stream.unit !== "t" && stream.quantity[row]);
  const besides = others.map((stream) => `${stream.label} ${number(stream.quantity[row], 2)} ${stream.unit}`).join(", ");
  const measure = isVolume ? `Tonnes for each ${margin.per === "t" ? "tonne" : margin.per} of product` : `${unit} of product`;
  flows.draw({
    title: `Into and out of the plant: ${title}`,
    note: `${measure}, in on the left and out on the right${besides && `. Not counted in tonnes: ${besides}`}`,
    when: nameOf(at),
    ...flowChart(flows, sized.filter(({ size }) => size), measure),
  });
}
