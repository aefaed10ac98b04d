// Saves a what-if as a scenario, and never over another without asking.

import { button, element } from "@/kit/dom.js";
import { Refused } from "@/kit/source.js";
import { labelled } from "@/screens/what_if/change_line.js";
import { sentences } from "@/workbench/parts.js";

/** @typedef {{name: string, label: string | null, note: string | null}} About */
/** @typedef {{name: string, folder: string, command: string}} Saved */

/**
 * @param {LiveSource} source
 * @param {{onSaved: (saved: Saved) => void, placeProblems: (problems: Problem[]) => void}} handlers
 */
export function saveDialog(source, { onSaved, placeProblems }) {
  const field = (/** @type {string} */ label, /** @type {string} */ id, placeholder = "") =>
    labelled(label, element("input", { id, placeholder, autocomplete: "off" }));
  const fields = {
    name: field("Name, for its folder and the commands", "save-name", "naphtha-up-10"),
    label: field("Title (optional)", "save-label"),
    note: field("Note (optional)", "save-note"),
  };
  const others = sentences("notes refused");
  const question = element("p", { id: "save-question", role: "alert" });
  const progress = element("p", { className: "note", role: "status" });
  const keep = button("Keep it", () => {
    askToReplace(null);
    fields.name.input.focus();
  });
  const replace = button("Replace it", () => save(takenVersion), "danger");
  const asking = element("div", { className: "question", hidden: true }, question, element("div", { className: "actions" }, keep, replace));
  const actions = element("div", { className: "actions" }, button("Cancel", () => node.close()), element("button", { className: "primary" }, "Save"));
  const form = element("form", {}, element("h2", { id: "save-title" }, "Save as a scenario"), ...Object.values(fields).map((each) => each.node), others.node, asking, actions, progress);
  const node = element("dialog", { id: "save-dialog" }, form);
  node.setAttribute("aria-labelledby", "save-title");

  let whatIf = {};
  /** The version that the user is asked about: if it changes meanwhile, they are asked again. @type {string | null} */
  let takenVersion = null;

  /** @param {string | null} version */
  function askToReplace(version) {
    takenVersion = version;
    asking.hidden = version === null;
    actions.hidden = version !== null;
    question.textContent = version === null ? "" : `There is already a scenario called “${fields.name.input.value}”. Replace it?`;
    if (version !== null) keep.focus();
  }

  /** @param {Problem[]} problems */
  function say(problems) {
    for (const [name, each] of Object.entries(fields)) each.say(problems.find((problem) => problem.field === name)?.message);
    const rest = problems.filter((problem) => !Object.hasOwn(fields, problem.field ?? ""));
    others.fill(rest.map((problem) => problem.message));
    if (rest.length) placeProblems(rest);
  }

  /** @param {string | null} version */
  async function save(version) {
    const about = Object.fromEntries(Object.entries(fields).map(([name, { input }]) => [name, input.value]));
    if (form.ariaBusy) return;
    say([]);
    form.ariaBusy = "true";
    progress.textContent = "Saving it, and running it…";
    try {
      const saved = await source.post("save", { ...whatIf, ...about, ...(version === null ? {} : { replace: version }) });
      node.close();
      onSaved(saved);
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      askToReplace(error.body?.version ?? null);
      if (takenVersion === null) say(error.problems);
    } finally {
      form.ariaBusy = null;
      progress.textContent = "";
    }
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    save(null);
  });
  fields.name.input.addEventListener("input", () => askToReplace(null));

  /** @param {object} body The what-if. @param {About | null} opened The scenario that it started from. */
  function open(body, opened) {
    whatIf = body;
    for (const name of /** @type {const} */ (["name", "label", "note"])) fields[name].input.value = opened?.[name] ?? "";
    say([]);
    askToReplace(null);
    node.showModal();
  }

  return { node, open };
}
