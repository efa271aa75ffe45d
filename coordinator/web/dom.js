// Making elements. Strings only ever become text, never markup, whoever wrote them.

/** @typedef {Node | string | null | false} Child */
/** @typedef {Record<string, string | number>} Attributes */

/** @param {Child[]} children */
function present(children) {
  return /** @type {(Node | string)[]} */ (children.filter(Boolean));
}

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, String(value));
  }
  element.append(...present(children));
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/**
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @param {Node} old
 * @param {Node} fresh
 */
function patch(old, fresh) {
  if (old.nodeName !== fresh.nodeName) {
    /** @type {ChildNode} */ (old).replaceWith(fresh);
  } else if (old instanceof Element && fresh instanceof Element) {
    for (const name of old.getAttributeNames().filter((name) => !fresh.hasAttribute(name))) {
      old.removeAttribute(name);
    }
    for (const { name, value } of fresh.attributes) {
      if (old.getAttribute(name) !== value) {
        old.setAttribute(name, value);
      }
    }
    patchChildren(old, [...fresh.childNodes]);
  } else if (old.nodeValue !== fresh.nodeValue) {
    old.nodeValue = fresh.nodeValue;
  }
}

/**
 * @param {Element} parent
 * @param {Node[]} children
 */
function patchChildren(parent, children) {
  const old = [...parent.childNodes];
  children.forEach((child, i) => (old[i] ? patch(old[i], child) : parent.append(child)));
  old.slice(children.length).forEach((child) => child.remove());
}

/**
 * Makes `parent` look as if it held these children. It changes only what differs, so a tap, the
 * focus or a selection outlasts the update.
 * @param {Element} parent
 * @param {Child[]} children
 */
export function render(parent, ...children) {
  patchChildren(parent, [...html("div", {}, ...children).childNodes]);
}

/**
 * Puts lasting elements in order, and leaves them alone if they already are.
 * @param {Element} parent
 * @param {Element[]} children
 */
export function arrange(parent, children) {
  if (parent.children.length !== children.length ||
      children.some((child, i) => parent.children[i] !== child)) {
    parent.replaceChildren(...children);
  }
}

/**
 * A row of buttons of which one is chosen, at first the first.
 * @param {string[]} labels
 * @param {(label: string) => void} choose
 */
export function choices(labels, choose) {
  const buttons = labels.map((label, i) => html("button", { "aria-pressed": `${!i}` }, label));
  buttons.forEach((button, i) => button.addEventListener("click", () => {
    buttons.forEach((other) => other.setAttribute("aria-pressed", `${other === button}`));
    choose(labels[i]);
  }));
  return html("div", { class: "choices" }, ...buttons);
}
