// What-if: changes on one side, and on the other what follows from them, beside the base.
//
// Its address holds `changes` (JSON), `follow`, `week` and `from`. With `scenario`, those left out are the saved scenario's.

import { address, go } from "@/kit/address.js";
import { choice } from "@/kit/controls.js";
import { isDate } from "@/kit/dates.js";
import { button, card, element } from "@/kit/dom.js";
import { redraw } from "@/kit/shell.js";
import { Refused } from "@/kit/source.js";
import { asker } from "@/screens/what_if/asking.js";
import { labelled } from "@/screens/what_if/change_line.js";
import { changeList } from "@/screens/what_if/change_list.js";
import { outcomeView } from "@/screens/what_if/outcome.js";
import { saveDialog } from "@/screens/what_if/save_dialog.js";
import { namer, problemsOf, sentences } from "@/workbench/parts.js";

/** @import { Change, Offer } from "@/screens/what_if/change_line.js" */
/** @import { About } from "@/screens/what_if/save_dialog.js" */
/** @typedef {About & {week: string | null, from: string | null, form: {follow: boolean, changes: Change[]}, kept: {file: string, about: string, text: string}[]}} Scenario */

/** Typing is followed once it pauses for this long. */
const PAUSE_MS = 120;
const CHANGES_ON_A_SLIDE = 2;
const CUT_SHORT = "This address has been cut short or altered, so its changes cannot be read. Ask for it again, or start again.";
const AFRESH = { scenario: null, changes: null, follow: null, dropped: null, week: null, from: null, product: null, region: null };

/** A list that the address holds as JSON; null if it is absent, or was cut short on its way. @param {string | undefined} text */
function listIn(text) {
  try {
    const list = JSON.parse(text ?? "");
    return Array.isArray(list) ? list.filter(Boolean) : null;
  } catch {
    return null;
  }
}

/** @param {string} key @param {string} label */
function dateField(key, label) {
  const input = element("input", { type: "date", id: `what-if-${key}`, min: "1900-01-01", max: "2999-12-31" });
  // A year that is half typed is a valid date too, but out of range.
  input.addEventListener("change", () => input.validity.valid && go({ [key]: input.value }));
  return labelled(label, input);
}

/** @type {LiveScreen} */
export function whatIfScreen(root, source) {
  const asking = asker(source);
  /** @type {{timer: ReturnType<typeof setTimeout>, replace: boolean} | null} */
  let typing = null;
  /** @type {Scenario | null} */
  let opened = null;
  let settings = {};

  const changes = changeList((list, isSameEdit) => {
    const replace = isSameEdit && (typing?.replace ?? true); // Back undoes an edit, not each keystroke
    clearTimeout(typing?.timer);
    asking.drop();
    outcome.setState("working");
    receipt.replaceChildren();
    const write = () => {
      typing = null;
      const { view, params } = address();
      const written = JSON.stringify(list);
      if (params.changes === written) redraw();
      else if (view === "what-if") go({ changes: written }, { replace });
    };
    typing = { timer: setTimeout(write, PAUSE_MS), replace };
  });
  const outcome = outcomeView(changes.add);
  const saved = choice("", "Scenario", "what-if-scenario");
  const follow = element("input", { type: "checkbox", id: "what-if-follow", onchange: () => go({ follow: follow.checked ? "yes" : "no" }) });
  const dates = { week: dateField("week", "Week to"), from: dateField("from", "From (optional)") };
  const about = element("p", { className: "note" });
  const kept = element("div", { id: "kept" });
  const problems = sentences("notes refused");
  const receipt = element("div", { id: "receipt", role: "status" });
  const dialog = saveDialog(source, {
    placeProblems: changes.say,
    onSaved: ({ name, folder, command }) => {
      receipt.replaceChildren(`Saved in ${folder}. To run it: `, element("code", {}, command));
      source.forget();
      go({ scenario: name, changes: null, follow: null, dropped: null });
    },
  });
  const save = button("Save…", () => dialog.open({ ...settings, changes: changes.read() }, opened), "primary");

  /** @param {string | null} scenario */
  function open(scenario) {
    clearTimeout(typing?.timer);
    typing = null;
    receipt.replaceChildren();
    go({ ...AFRESH, scenario });
  }
  saved.select.addEventListener("change", () => open(saved.select.value || null));

  const editor = card(
    element("div", { className: "toolbar" }, saved.node, save), receipt, about, kept, changes.node,
    element("label", { className: "tick" }, follow, "Linked prices follow", element("small", {}, "By the model's weights. Without this, co-products stand still when a feed moves.")),
    element("div", { className: "pair" }, dates.week.node, dates.from.node),
    problems.node,
    element("div", { className: "actions" }, button("Start again", () => open(null), "link")),
  );
  editor.classList.add("editor");
  root.append(element("div", { className: "bench" }, editor, outcome.node), dialog.node);

  /** @param {Problem[]} all */
  function say(all) {
    for (const [name, field] of Object.entries(dates)) field.say(all.find((problem) => problem.field === name)?.message);
    problems.fill(changes.say(all).filter(({ field }) => !Object.hasOwn(dates, field ?? "")).map(({ message }) => message));
  }

  /** The opened scenario's files that have no fields here. @param {string[]} dropped */
  function showKept(dropped) {
    const line = (/** @type {Scenario["kept"][number]} */ { file, about, text }) => {
      const remove = button("×", () => go({ dropped: JSON.stringify([...dropped, file]) }), "remove");
      remove.ariaLabel = `Remove: ${file}`;
      return element("fieldset", { className: "line" }, element("legend", {}, file), element("details", {}, element("summary", {}, about), element("pre", { tabIndex: 0 }, text)), remove);
    };
    kept.replaceChildren(...(opened?.kept ?? []).filter(({ file }) => !dropped.includes(file)).map(line));
  }

  /** Fills the form from the address, and gives what it offers. @param {Params} params */
  async function showForm(params) {
    const { scenario = "", as_of = "" } = params;
    /** @type {About[]} */
    const scenarios = await source.get("scenarios");
    /** @type {Choices} */
    const names = scenarios.map(({ name }) => [name, name]);
    saved.offer({}, [["", "A new what-if"], ...names], scenario);
    // The form must be there to show what is wrong with it. The what-if itself is then refused, with the reason.
    opened = scenario ? await source.get("scenario", { name: scenario }).catch(() => null) : null;
    const week = params.week ?? opened?.week ?? "";
    /** @type {Offer} */
    const offer = await source.get("what_if_form", { week, scenario }).catch(() => source.get("what_if_form"));
    about.textContent = [opened?.label, opened?.note].filter(Boolean).join(". ");

    const dropped = listIn(params.dropped) ?? [];
    showKept(dropped);
    if (!typing) changes.show(listIn(params.changes) ?? opened?.form.changes ?? [], offer);
    follow.checked = params.follow ? params.follow === "yes" : (opened?.form.follow ?? false);
    const when = { week: week || offer.week, from: params.from ?? opened?.from ?? "" };
    for (const name of /** @type {const} */ (["week", "from"])) {
      const day = isDate(when[name]) ? when[name] : "";
      if (dates[name].input.value !== day) dates[name].input.value = day;
    }
    settings = { scenario, follow: follow.checked, dropped, as_of, ...when };
    return offer;
  }

  /** The changes in a line, for a slide. */
  function summary() {
    const all = [...(kept.children.length ? [`Scenario ${opened?.name}`] : []), ...changes.inWords()];
    const more = all.length > CHANGES_ON_A_SLIDE ? [`${all.length - CHANGES_ON_A_SLIDE} more`] : [];
    return [...all.slice(0, CHANGES_ON_A_SLIDE), ...more, ...(all.length && follow.checked ? ["linked prices follow"] : [])].join("; ");
  }

  return async (params) => {
    try {
      const offer = await showForm(params);
      if (params.changes && !listIn(params.changes)) throw new Refused([{ field: null, message: CUT_SHORT }]);
      if (typing) return;
      const { product = "", region = "", basis = "" } = params;
      outcome.setState("working");
      const asked = asking.ask({ ...settings, changes: changes.counted(), product, region, basis }, offer);
      const [answer, name] = await Promise.all([asked, namer(source)]);
      if (!answer || typing) return;
      say([]);
      outcome.show(answer, { params, offer, name, summary: summary() });
    } catch (error) {
      outcome.setState("refused");
      say(problemsOf(error));
    }
  };
}
