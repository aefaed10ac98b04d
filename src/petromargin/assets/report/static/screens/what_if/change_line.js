// One change of a what-if, as a few fields. Each holds text as it was typed: the server reads it.

import { button, element } from "@/kit/dom.js";
import { matches } from "@/kit/format.js";

/** @typedef {Record<string, string>} Change Its `kind`, and the fields of that kind. */
/** @typedef {{name: string, label: string, hint: string, options: string | null, required: boolean}} Field */
/** @typedef {{kind: string, label: string, fields: Field[]}} ChangeKind */
/**
 * What the server offers to choose from.
 * @typedef {object} Offer
 * @property {string} week
 * @property {string[]} weeks
 * @property {{changes: number, weeks: number}} limits
 * @property {ChangeKind[]} kinds
 * @property {Record<string, Choices>} options
 * @property {Record<string, Record<string, string>>} now
 * @property {Choices} products
 * @property {Choices} regions
 */

/** A longer list is searched by typing. */
const LONGEST_MENU = 60;

/** The fields that can be dragged as well as typed, and how each writes its figure. */
const SLIDERS = new Map([
  ["move.amount", { min: -50, max: 50, rest: 0, write: (/** @type {string} */ n) => `${n.startsWith("-") ? "" : "+"}${n}%` }],
  ["duty.percent", { min: 0, max: 100, rest: 0, write: String }],
  ["idle.percent", { min: 0, max: 100, rest: 100, write: String }],
]);

let fieldsMade = 0;

/** A labelled input, with room under it for a hint or a message. @param {string} label @param {HTMLInputElement | HTMLSelectElement} input */
export function labelled(label, input) {
  const message = element("small", { id: `message-${++fieldsMade}`, ariaLive: "polite" });
  input.setAttribute("aria-describedby", message.id);
  const node = element("div", { className: "field" }, element("label", {}, label, input), message);
  /** @param {string | undefined} problem */
  function say(problem, hint = "") {
    input.ariaInvalid = problem ? "true" : null;
    message.className = problem ? "problem" : "";
    if (message.textContent !== (problem ?? hint)) message.textContent = problem ?? hint;
  }
  return { node, input, say };
}

/** Whether its list only suggests: a new plant may have a new owner and site. @param {Field} field */
export const takesAnyText = (field) => [null, "owners", "sites"].includes(field.options);

/** @param {Field} field @param {Choices} options */
export const isMenu = (field, options) => field.required && !takesAnyText(field) && options.length <= LONGEST_MENU;

/** The server takes a label for its id, if no other has it. @param {Choices} options */
export function wordsFor(options) {
  const ids = new Map();
  for (const [id, label] of options) ids.set(label.toLowerCase(), ids.has(label.toLowerCase()) ? null : id);
  return options.map(([id, label]) => (ids.get(label.toLowerCase()) === id ? label : id));
}

/** @param {Field} field @param {string} text @param {Choices | null} options */
function inputFor(field, text, options) {
  if (options && isMenu(field, options)) {
    const unlisted = text && !options.some(([value]) => value === text) ? [new Option(text, text)] : [];
    const listed = options.map(([value, label]) => new Option(label, value));
    const menu = element("select", {}, new Option("Choose…", ""), ...unlisted, ...listed);
    menu.value = text;
    return menu;
  }
  const input = element("input", { value: text, placeholder: field.hint || (takesAnyText(field) ? "" : "Type to search"), autocomplete: "off", spellcheck: false });
  if (options) input.setAttribute("list", `list-of-${field.options}`);
  return input;
}

/** @param {string} key @param {string} label @param {HTMLInputElement | HTMLSelectElement} input */
function sliderFor(key, label, input) {
  const scale = SLIDERS.get(key);
  if (!scale) return [];
  const slider = element("input", { type: "range", min: String(scale.min), max: String(scale.max), ariaLabel: `${label}, by dragging` });
  const follow = () => {
    const typed = Number.parseFloat(input.value);
    const isOnScale = !Number.isNaN(typed) && (input.value.includes("%") || !scale.write("1").includes("%"));
    slider.value = String(isOnScale ? typed : scale.rest);
  };
  follow();
  input.addEventListener("input", follow);
  slider.addEventListener("input", () => (input.value = scale.write(slider.value)));
  return [slider];
}

/** @param {Change} change @param {Offer} offer @param {() => void} onRemove */
export function changeLine(change, offer, onRemove) {
  const kind = offer.kinds.find((each) => each.kind === change.kind) ?? { kind: change.kind, label: change.kind, fields: [] };
  const fields = kind.fields.map((field) => {
    const options = field.options ? offer.options[field.options] : null;
    const made = labelled(field.label, inputFor(field, String(change[field.name] ?? ""), options));
    made.node.dataset.field = field.name;
    made.node.classList.toggle("listed", Boolean(options));
    return { field, options, ...made };
  });
  const sliders = fields.flatMap(({ field, input }) => sliderFor(`${kind.kind}.${field.name}`, field.label, input));
  const remove = Object.assign(button("×", onRemove, "remove"), { ariaLabel: `Remove: ${kind.label}`, title: "Remove" });
  const message = element("small", { ariaLive: "polite" });
  const node = element("fieldset", { className: "line" }, element("legend", {}, kind.label), ...fields.map((each) => each.node), ...sliders, message, remove);
  node.dataset.kind = kind.kind;

  /** @param {(typeof fields)[number]} each */
  const chosenIn = ({ input, options }) => options?.find((option) => option.some((text) => text.toLowerCase() === input.value.trim().toLowerCase()));
  /** Half of a name is no mistake while it is being typed. @param {(typeof fields)[number]} each */
  const isSearching = (each) =>
    each.input === document.activeElement && !takesAnyText(each.field) && !chosenIn(each) && each.options?.some((option) => matches(each.input.value, option));
  const lacking = () => fields.filter((each) => each.field.required && (!each.input.value.trim() || isSearching(each)));

  /** What the chosen thing is called, if the field shows its id, and what it is in the base. @param {(typeof fields)[number]} each */
  function hintFor(each) {
    const [id = "", label = ""] = chosenIn(each) ?? [];
    const now = offer.now[each.field.options ?? ""] ?? {};
    const isCalledSo = each.input instanceof HTMLSelectElement || label.toLowerCase() === each.input.value.trim().toLowerCase();
    return [isCalledSo ? "" : label, Object.hasOwn(now, id) && `${now[id]} in the base`].filter(Boolean).join(" · ");
  }

  /** @param {(field: string) => string | undefined} problemAt Given "" for the line as a whole. */
  function say(problemAt) {
    for (const each of fields) each.say(problemAt(each.field.name), hintFor(each));
    const isBegun = fields.some(({ input }) => input.value);
    const toFill = lacking().map(({ field }) => field.label.toLowerCase()).join(", ");
    message.className = problemAt("") ? "problem" : "";
    message.textContent = problemAt("") ?? (isBegun && toFill ? `Not counted yet. Fill in: ${toFill}.` : "");
  }

  return {
    node,
    say,
    /** @returns {Change} */
    read: () => ({ kind: kind.kind, ...Object.fromEntries(fields.flatMap(({ field, input }) => (input.value ? [[field.name, input.value]] : []))) }),
    /** As in "Close a plant: Antwerp 1". */
    inWords: () => `${kind.label}: ${fields.map((each) => chosenIn(each)?.[1] ?? each.input.value).filter(Boolean).join(", ")}`,
    isWhole: () => !lacking().length,
    focus: () => (lacking()[0] ?? fields.at(-1))?.input.focus(),
  };
}
