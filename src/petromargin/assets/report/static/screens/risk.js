// Plants at risk: each plant's cash margin at its local netback.

import { aboutPlant, capacityAxis, capacityBars, plantStops, telling } from "@/charts/capacity.js";
import { chart } from "@/charts/chart.js";
import { COLOURS } from "@/charts/colours.js";
import { barTrace, timeLayout, within } from "@/charts/time.js";
import { link } from "@/kit/address.js";
import { choice, controls, dateRange, search } from "@/kit/controls.js";
import { datesName, spanName } from "@/kit/dates.js";
import { card, element, facts, headingWithUnit, longCard, note } from "@/kit/dom.js";
import { matches, number } from "@/kit/format.js";
import { records, table } from "@/kit/table.js";

/** @typedef {PlantFacts & Bar & Record<"netback" | "variable_margin" | "cash_margin", number> & {product: string}} RiskPlant */

const EVERY = "all";
const TOTALS = [
  { key: "capacity", label: "Capacity", decimals: 1 },
  { key: "below_cash_cost", label: "Below cash cost", decimals: 1 },
  { key: "cash_percent", label: "Share", decimals: 0, cell: (/** @type {RiskTotal} */ row) => `${number(row.cash_percent, 0)}%` },
  { key: "below_variable_cost", label: "Below variable cost", decimals: 1 },
];

/** @param {RiskPlant} plant */
const curveLink = ({ plant, name, makes, region }) => element("a", { href: link("curves", { product: makes, region, basis: "nameplate", plant }) }, name);

/** @type {ViewScreen} */
export function riskScreen(root, source) {
  const [product, region] = [choice("product", "Product", "risk-product"), choice("region", "Region", "risk-region")];
  const [owner, find] = [choice("owner", "Owner", "risk-owner"), search("find", "Find a plant", "risk-find")];
  const [margins, history] = [chart("risk-margins", source, "tall"), chart("risk-history", source, "short")];
  const range = dateRange("risk-range");
  const headline = facts("risk-facts");
  const [regions, owners, listed] = [table("risk-regions"), table("risk-owners", { capped: true }), table("risk-plants", { capped: true })];
  const [listTitle, about] = [element("div"), note("risk-plants-note")];
  root.append(
    controls(product, region, owner, find),
    card(margins.node, headline.node),
    longCard(listTitle, about, listed.node),
    card(history.node, controls(range)),
    element("div", { className: "columns" }, card(headingWithUnit("By region", "kt a week"), regions.node), longCard(headingWithUnit("By owner", "kt a week"), owners.node)),
  );

  return async (params) => {
    /** @type {Catalogue} */
    const catalogue = await source.get("catalogue");
    if (!catalogue.risk.length) throw new Error("No plant has a margin this week.");
    const typed = find.read(params);
    // Someone who looks for an owner or a plant wants it whatever it makes. Else the worst product comes first.
    const [worst] = catalogue.risk.filter((each) => each.product).sort((one, other) => Number(other.cash_percent) - Number(one.cash_percent));
    const chosen = product.offer(params, catalogue.risk.map((each) => [each.product || EVERY, each.label]), typed || params.owner ? EVERY : worst.product);
    const entry = catalogue.risk.find((each) => (each.product || EVERY) === chosen) ?? worst;
    const asked = { product: entry.product, region: region.offer(params, [["", "All regions"], ...entry.regions]) };
    const [risk, everyRisk, everyPlant] = await Promise.all([
      source.get("risk", asked), source.get("risk", { product: "", region: "" }), source.get("plants", { week: catalogue.week }),
    ]);
    /** @type {string[]} */
    const names = everyRisk.owners.map((/** @type {RiskTotal} */ { label }) => label).filter(Boolean).sort((/** @type {string} */ one, /** @type {string} */ other) => one.localeCompare(other));
    const owned = owner.offer(params, [["", "All owners"], ...names.map((name) => /** @type {[string, string]} */ ([name, name]))]);
    const byId = new Map(records(everyPlant).map((plant) => [plant.plant, plant]));
    /** @type {RiskPlant[]} */
    const plants = records(risk.plants).map((row) => ({ ...byId.get(row.plant), ...row }));
    const isSought = (/** @type {RiskPlant} */ plant) => (!owned || plant.owner === owned) && matches(typed, [plant.name, plant.plant, plant.owner, plant.site]);
    const title = [entry.label, region.select.selectedOptions[0].text].join(" · ");

    margins.draw({ title: owned ? `${title} · ${owned}` : title, when: spanName(catalogue.week, "week"), ...marginsDrawing(margins, plants, isSought) });
    /** @type {RiskTotal | undefined} */
    const total = owned ? risk.owners.find((/** @type {RiskTotal} */ { label }) => label === owned) : risk.total;
    headline.fill(!total ? [] : [
      [`${owned ? `${owned}: plants` : "Plants"} losing cash`, `${number(total.losing, 0)} of ${number(total.plants, 0)}`],
      ["Capacity below cash cost", `${number(total.cash_percent)}%`],
      ["Below variable cost", `${number(total.variable_percent)}%`],
    ]);
    history.draw({ title: `Capacity under water: ${title}`, ...historyDrawing(history, risk.history, range.read(params, catalogue.week), catalogue) });
    regions.fill([{ key: "label", label: "Region" }, ...TOTALS], risk.regions, { params });
    const ownerLink = (/** @type {RiskTotal} */ { label }) => element("a", { href: link("risk", { ...params, owner: label }) }, label);
    owners.fill([{ key: "label", label: "Owner", cell: ownerLink }, ...TOTALS], risk.owners, { params, rowClass: (row) => (row.losing ? "" : "screen-only") });

    const isNarrowed = Boolean(typed || owned);
    listTitle.replaceChildren(headingWithUnit(isNarrowed ? `${owned || "Matching"} plants, the worst first` : "Plants below cash cost", "USD/t"));
    about.textContent = "Weeks are counted in a row, up to this one. Margins of integrated plants overlap, and cannot be summed: the earnings count each plant once.";
    const columns = [
      { key: "name", label: "Plant", cell: curveLink },
      { key: "owner", label: "Owner", minor: true },
      { key: "capacity", label: "kt a week", decimals: 1, minor: true },
      { key: "netback", label: "Netback", decimals: 1, minor: true },
      { key: "variable_margin", label: "Variable margin", decimals: 1, minor: true },
      { key: "cash_margin", label: "Cash margin", decimals: 1 },
      { key: "cash_weeks", label: "Weeks below cash cost", decimals: 0 },
      { key: "variable_weeks", label: "Weeks below variable cost", decimals: 0, minor: true },
      ...(entry.product ? [] : [{ key: "product", label: "Product", minor: true }]),
    ];
    const rows = plants.filter((plant) => (isNarrowed ? isSought(plant) : plant.cash_margin < 0)).reverse();
    const rowClass = (/** @type {RiskPlant} */ plant) => (isNarrowed && plant.cash_margin < 0 ? "marked" : "");
    listed.fill(columns, rows, { params, rowClass, empty: isNarrowed ? "No plant with a margin matches." : "None this week." });
  };
}

/** @param {{width: number}} drawn @param {RiskPlant[]} plants @param {(plant: RiskPlant) => boolean} isSought */
function marginsDrawing(drawn, plants, isSought) {
  const colours = plants.map((plant) => (plant.variable_margin < 0 ? COLOURS.red : plant.cash_margin < 0 ? COLOURS.paleRed : COLOURS.midBlue));
  const hover = (/** @type {RiskPlant} */ plant) =>
    `${aboutPlant(plant)}<br><b>Cash margin ${number(plant.cash_margin)} USD/t</b><br>Variable margin ${number(plant.variable_margin)}, netback ${number(plant.netback)}`;
  const bars = capacityBars(drawn, plants, (plant) => plant.cash_margin, colours, telling(plants.map(hover)));
  bars.marker.opacity = plants.map((plant) => (isSought(plant) ? 1 : 0.18));
  return {
    note: "Cash margin at the local netback, in USD/t",
    traces: [bars],
    keys: [{ label: "Covers its cash cost", colour: COLOURS.midBlue }, { label: "Below cash cost", colour: COLOURS.paleRed }, { label: "Below variable cost", colour: COLOURS.red }],
    layout: { hovermode: "x", xaxis: capacityAxis("Cumulative nameplate capacity, kt a week", plants.at(-1)?.right) },
    stops: plantStops(plants),
    data: {
      headings: ["Plant", "Cash margin (USD/t)", "Variable margin (USD/t)", "Netback (USD/t)", "Capacity (kt a week)", "Owner", "Product"],
      rows: plants.map((plant) => [plant.name, plant.cash_margin, plant.variable_margin, plant.netback, plant.capacity, plant.owner, plant.product]),
    },
  };
}

/** @param {{width: number}} drawn @param {{dates: string[], cash_percent: Column, variable_percent: Column}} history @param {DateRange} range @param {Catalogue} catalogue */
function historyDrawing(drawn, history, range, catalogue) {
  const cut = within(history.dates, "week", range);
  const [dates, cash, variable] = [cut(history.dates), cut(history.cash_percent ?? []), cut(history.variable_percent ?? [])];
  return {
    note: "Per cent of nameplate capacity, by week",
    when: datesName(dates, "week"),
    unit: "%",
    traces: [
      barTrace(dates, cash, "week", COLOURS.paleRed, { label: "Below cash cost" }),
      barTrace(dates, variable, "week", COLOURS.red, { label: "Of which below variable cost" }),
    ],
    layout: {
      ...timeLayout(drawn, dates, "week", { forwardAfter: catalogue.forward_after }),
      barmode: "overlay",
      yaxis: { ticksuffix: "%", range: [0, Math.max(5, ...cash.map(Number)) * 1.05] },
    },
  };
}
