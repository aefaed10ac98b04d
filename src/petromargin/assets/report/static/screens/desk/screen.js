// Desk: holds, revisions, what is missing, and how each file was read.

import { spanName } from "@/kit/dates.js";
import { card, element, tag } from "@/kit/dom.js";
import { number } from "@/kit/format.js";
import { filesCards } from "@/screens/desk/files.js";
import { revisionsCards } from "@/screens/desk/revisions.js";
import { heading, moment, sentences, tiles, worded } from "@/workbench/parts.js";

/** @typedef {{week: string, standing: boolean, heading: string, reasons: string[]}} Hold */

/** @param {Hold} hold */
function holdDetails(hold) {
  const reasons = sentences();
  reasons.fill(hold.reasons);
  const state = hold.standing ? tag("Needs you") : tag("Settled", "plain");
  return element("details", { open: hold.standing }, element("summary", {}, state, " ", hold.heading), reasons.node);
}

/** @type {LiveScreen} */
export function deskScreen(root, source) {
  const headlines = tiles("desk-headlines");
  const begin = element("p", { className: "callout", id: "nothing-published" }, element("b", {}, "Nothing is published yet. "),
    ...worded("Put your files under `feeds/`: this screen follows them. Then run `petromargin backfill`. What-if works before that, on the files alone."));
  const holdList = element("div", { id: "holds" });
  const holdsCard = card(heading("Holds", "Weeks that were held, and why").node, holdList);
  const [revisions, files] = [revisionsCards(source), filesCards(source)];
  root.append(begin, headlines.node, files.problems, holdsCard, revisions.node, files.node);

  return async (params) => {
    /** @type {[Revision[], Hold[]]} */
    const [all, holds] = await Promise.all([source.get("revisions"), source.get("holds")]);
    const shown = all.find(({ revision }) => String(revision) === params.as_of) ?? all[0];
    const standing = holds.filter((hold) => hold.standing).length;
    begin.hidden = Boolean(shown);
    headlines.fill(!shown ? [] : [
      [shown === all[0] ? "Latest revision" : "As of revision", String(shown.revision), moment(shown.published_at)],
      ["Published to", shown.last_week ? spanName(shown.last_week, "day") : "No week", "Its latest week"],
      ["Holds that need you", number(standing, 0), holds.length ? `Of ${holds.length} in all` : "No week has been held"],
    ]);
    holdsCard.hidden = !holds.length;
    holdList.replaceChildren(...holds.map(holdDetails));
    await revisions.fill(all, params);
    files.fill(params); // takes seconds at first, so nothing waits for it
  };
}
