// What a scenario moves: owners' earnings, margins and floors.

import { chart } from "@/charts/chart.js";
import { COLOURS } from "@/charts/colours.js";
import { lineTrace, timeLayout, within } from "@/charts/time.js";
import { choice, controls, dateRange } from "@/kit/controls.js";
import { datesName, spanName } from "@/kit/dates.js";
import { element, longCard, tag } from "@/kit/dom.js";
import { arrow, move, number } from "@/kit/format.js";
import { records, table } from "@/kit/table.js";

/**
 * @typedef {Record<string, any> & {credit: string}} Scenario
 * @typedef {{node: Node, fill: (params: Params) => void} | null} Part
 */

/** @param {string} title @param {string} about @param {...(Node | string)} children */
export const section = (title, about, ...children) =>
  longCard(element("h2", {}, title), element("p", { className: "note" }, about), ...children);

/** A column of changes. `gain` is -1 where a fall is good. @param {string} key @param {string} label */
export const changes = (key, label, { gain = 1, decimals = 1 } = {}) => ({
  key, label, decimals, cell: (/** @type {any} */ row) => move(row[key], { gain, decimals }),
});

/** @param {Scenario} data @param {number} gain */
const bothSides = ({ several }, gain) => [
  { key: "base", label: "Base", decimals: 1 },
  { key: "scenario", label: "Scenario", decimals: 1 },
  changes("change", "Change", { gain }),
  ...(several ? [{ ...changes("mean_change", "Mean change", { gain }), minor: true }, { key: "date", label: "Dated", minor: true }] : []),
];

/** @param {Scenario} data @param {string} name @param {Choices} options @param {string} measure */
function history(data, name, options, measure) {
  const [chosen, range, drawn] = [choice(name, "Over time", `${name}-choice`), dateRange(`${name}-range`, "all"), chart(`${name}-chart`, data)];
  const node = element("div", { hidden: !data.several }, controls(chosen, range), drawn.node);

  /** @param {Params} params */
  function fill(params) {
    if (!data.several) return;
    /** @type {{dates: string[], base: Column, scenario: Column}} */
    const line = data[`${name}_history`][chosen.offer(params, options)];
    const span = line.dates.every((day) => day.endsWith("-01")) ? "month" : line.dates.every((day) => new Date(day).getUTCDay() === 5) ? "week" : "day";
    const cut = within(line.dates, span, range.read(params, data.week));
    const dates = cut(line.dates);
    drawn.draw({
      title: chosen.select.selectedOptions[0].text,
      note: `${measure} in USD/t`,
      when: datesName(dates, span),
      unit: "USD/t",
      traces: [
        lineTrace(dates, cut(line.base), span, { label: "Base", line: { color: COLOURS.grey, dash: "dash" } }),
        lineTrace(dates, cut(line.scenario), span, { label: "Scenario", line: { color: COLOURS.purple } }),
      ],
      layout: timeLayout(drawn, dates, span, { forwardAfter: data.last_closed }),
    });
  }
  return { node, fill };
}

/** @param {Scenario} data @returns {Part} */
export function gainsCard({ gains, week }) {
  if (!gains) return null;
  const owners = table("gains-table", { capped: true });
  const owner = (/** @type {any} */ row) => element("span", {}, row.owner, ...(row.incomplete ? [" ", tag("lacks a plant")] : []));
  const columns = [
    { key: "owner", label: "Owner", cell: owner },
    { key: "before", label: "Base", decimals: 2 },
    { key: "after", label: "Scenario", decimals: 2 },
    changes("change", "Change", { decimals: 2 }),
  ];
  const about = `Each owner's cash profit in the week to ${spanName(week, "day")}, in millions of USD. Plants buy and sell at their local prices, and run as they did.`;
  return {
    node: section("Who gains", about, element("p", { id: "gains-summary" }, gains.summary), owners.node),
    fill: (params) => owners.fill(columns, records(gains.owners), { params }),
  };
}

/** @param {Scenario} data @returns {Part} */
export function ratesCard({ rates, week }) {
  const rows = records(rates);
  if (!rows.length) return null;
  const duties = table("rates-table", { capped: true });
  /** @param {string} key @param {string} label */
  const rate = (key, label) => ({ key, label, decimals: 1, cell: (/** @type {any} */ row) => (row[key] === null ? "no row" : `${number(row[key])}%`) });
  const columns = [
    { key: "commodity", label: "Commodity" },
    { key: "importer", label: "Into" },
    { key: "exporter", label: "From", cell: (/** @type {any} */ row) => row.exporter || "anywhere" },
    rate("base", "Base"),
    rate("scenario", "Scenario"),
  ];
  const about = `In the week to ${spanName(week, "day")}. A row that names an exporter comes before one for anywhere.`;
  return { node: section("Rates of duty that change", about, duties.node), fill: (params) => duties.fill(columns, rows, { params }) };
}

/** @param {Scenario} data @returns {Part} */
export function marginsCard(data) {
  const rows = records(data.margins);
  if (!rows.length) return null;
  const margins = table("margin-table", { capped: true });
  const overTime = history(data, "margin", rows.map(({ key, name }) => [key, name]), "Variable margin");
  return {
    node: section("Margins", "Each variable margin's latest figure, largest move first. USD/t.", margins.node, overTime.node),
    fill(params) {
      margins.fill([{ key: "name", label: "Margin" }, ...bothSides(data, 1)], rows, { params });
      overTime.fill(params);
    },
  };
}

/** @param {Scenario} data @returns {Part} */
export function floorsCard(data) {
  const rows = records(data.floors);
  if (!rows.length) return null;
  const [basis, floors] = [choice("basis", "Capacity", "basis-choice"), table("floor-table", { capped: true })];
  const overTime = history(data, "floor", rows.map((row) => [row.key, `${row.name}, ${row.basis}`]), "Price floor");
  const hasTwo = rows.some((row) => row.has_two_floors);
  /** @param {string} key @param {string} label */
  const pair = (key, label, shows = (/** @type {any} */ _row) => true) => ({
    key, label, decimals: 1, minor: true, cell: (/** @type {any} */ row) => (shows(row) ? arrow(number(row[`base_${key}`]), number(row[key])) : ""),
  });
  const marginal = (/** @type {any} */ row, /** @type {string} */ side) => row[`${side}marginal_plant`] && row[`${side}marginal_plant`] + (row[`${side}short`] ? " (short)" : "");
  const columns = [
    { key: "name", label: "Curve" },
    ...bothSides(data, -1),
    ...(hasTwo ? [pair("on_purpose", "On-purpose floor", (row) => row.has_two_floors)] : []),
    pair("ceiling", "Ceiling"),
    { key: "marginal_plant", label: "Marginal plant", minor: true, cell: (/** @type {any} */ row) => arrow(marginal(row, "base_"), marginal(row, "")) },
  ];
  const about = `The marginal plant's total cost, largest move first. USD/t.${hasTwo ? " The on-purpose floor, shown where it differs, serves co-product tonnes first." : ""}`;
  return {
    node: section("Price floors", about, controls(basis), floors.node, overTime.node),
    fill(params) {
      const chosen = basis.offer(params, [["nameplate", "Nameplate"], ["available", "Available"]]);
      floors.fill(columns, rows.filter((row) => row.basis === chosen), { params });
      overTime.fill(params);
    },
  };
}
