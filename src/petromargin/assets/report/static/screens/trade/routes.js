// Which routes are open at reported prices, and one route's history.

import { chart } from "@/charts/chart.js";
import { COLOURS } from "@/charts/colours.js";
import { barTrace, bySign, timeLayout } from "@/charts/time.js";
import { go } from "@/kit/address.js";
import { controls, dateRange } from "@/kit/controls.js";
import { datesName, spanName } from "@/kit/dates.js";
import { card, element, tag } from "@/kit/dom.js";
import { table } from "@/kit/table.js";
import { changeColumn, heading, picker, refusable, sentences, tagged, withHeadings } from "@/workbench/parts.js";

/** @import { TradeView } from "@/screens/trade/screen.js" */
/** @typedef {{week: string, origin: string, destination: string, margin: number}} Route */

/** @param {LiveSource} source */
export function routesCard(source) {
  const [title, routes, notes] = [heading(), table("routes", { capped: true }), sentences()];
  const [history, range] = [chart("route-history", source), dateRange("route-range")];
  const past = refusable(history.node);
  const ofOne = element("div", {}, past.node, controls(range));
  const answer = refusable(routes.node, notes.node, ofOne);

  /** @param {Namer} name @param {Route} route */
  const routeName = (name, { origin, destination }) => `${name("regions", origin)} → ${name("regions", destination)}`;

  /** @param {TradeView} view @param {Route} route */
  function drawHistory({ params, product, week, name }, route) {
    const { first, last } = range.read(params, week);
    const asked = source.get("arbitrage", { product, origin: route.origin, destination: route.destination, from: first, to: last });
    return past.show(asked, (/** @type {Answer<Route>} */ { rows }) => {
      const [weeks, margins] = [rows.map((row) => row.week), rows.map((row) => row.margin)];
      history.draw({
        title: `${name("commodities", product)}, ${routeName(name, route)}`,
        note: "The destination's price less the landed price, in USD/t",
        when: datesName(weeks, "week"),
        traces: [barTrace(weeks, margins, "week", bySign(margins), { name: "Margin" })],
        keys: [{ label: "Open: above 0", colour: COLOURS.midBlue }, { label: "Shut", colour: COLOURS.orange }],
        layout: timeLayout(history, weeks, "week", { picked: [week] }),
        data: { headings: ["Week", "Margin, USD/t"], rows: rows.map((row) => [row.week, row.margin]) },
        onPick: (picked) => go({ week: picked, origin: route.origin, destination: route.destination, from: weeks[0], to: last, range: null }),
      });
    });
  }

  /** @param {TradeView} view */
  function fill(view) {
    const { params, product, week, name } = view;
    title.fill("Which routes are open", `At reported prices, in USD/t. ${spanName(week, "week")}. Pick a route for its history.`);
    return answer.show(source.get("arbitrage", { product, week }), async (/** @type {Answer<Route>} */ reply) => {
      const { rows } = reply;
      const picked = rows.find((row) => row.origin === params.origin && row.destination === params.destination) ?? rows[0];
      const price = (/** @type {string} */ key, /** @type {string} */ label) => ({ key, label, decimals: 1, minor: true });
      routes.fill(
        [
          {
            key: "origin", label: "Route",
            cell: (row) => tagged(picker(`route-${row.origin}-${row.destination}`, { origin: row.origin, destination: row.destination }, routeName(name, row), ofOne), { understated: row.understated }),
          },
          { key: "open", label: "State", cell: (row) => (row.open ? tag("Open", "good") : tag("Shut", "plain")) },
          price("origin_price", "At origin"), price("freight", "Freight"), price("duty", "Duty"), price("landed_price", "Landed"), price("destination_price", "At destination"),
          changeColumn("margin", rows, { label: "Margin" }),
          { key: "weeks_open", label: "Weeks open, past year", decimals: 0, cell: (row) => `${row.weeks_open} of ${row.weeks_priced}` },
        ],
        rows, { params, rowClass: (row) => (row === picked ? "picked" : "") },
      );
      notes.fill(withHeadings(reply.notes, { weeks_open: "Weeks open", understated: "understated" }));
      ofOne.hidden = !picked;
      if (picked) await drawHistory(view, picked);
    });
  }

  return { node: card(title.node, answer.node), fill };
}
