// The browser's half of bar.py. All text goes in as text, never as markup. frame.js presses the buttons.

const SILENCE_MS = 2000;

const make = (tag, properties = {}) => Object.assign(document.createElement(tag), properties);
const valueOf = (input) => (input.type === "checkbox" ? input.checked : input.value);

class BarView {
  #model;
  #element;
  #parts = new Map();
  #waiting = new Map();

  constructor(model, element) {
    this.#model = model;
    this.#element = element;
    element.classList.add("tls-lk-bar");
  }

  answer = () => {
    // The kernel answers in order, and two answers may reach the page as one.
    const last = this.#model.get("answered");
    for (const [id, resolve] of this.#waiting.has(last) ? this.#waiting : []) {
      resolve();
      this.#waiting.delete(id);
      if (id === last) break;
    }
    this.#element.toggleAttribute("data-unanswered", false);
  };

  // Elements are reused and never truly disabled: either would drop the focus, and the keys would go to the notebook.
  draw = () => {
    const { controls } = this.#model.get("content");
    for (const [name, part] of this.#parts) {
      if (controls.some((looks) => looks.name === name)) continue;
      if (part.element.contains(document.activeElement)) this.#focusFrame();
      part.element.remove();
      this.#parts.delete(name);
    }
    controls.forEach((looks, index) => {
      if (!this.#parts.has(looks.name)) this.#parts.set(looks.name, this.#makePart(looks));
      const part = Object.assign(this.#parts.get(looks.name), { looks });
      const { element, caption, input } = part;
      if (this.#element.children[index] !== element) this.#element.insertBefore(element, this.#element.children[index]);
      element.className = `${looks.kind === "button" ? "jupyter-button" : `tls-lk-${looks.kind}`} ${looks.css ?? ""}`;
      element.title = looks.tip ?? "";
      if (caption.data !== (looks.text ?? "")) caption.data = looks.text ?? "";
      if (looks.kind !== "label") (input ?? element).ariaDisabled = !looks.enabled;
      if (looks.kind === "button") element.ariaPressed = looks.pressed ?? null;
      if (input) this.#fill(part);
    });
  };

  #makePart(looks) {
    const part = { caption: new Text(), element: make({ button: "button", label: "span" }[looks.kind] ?? "label") };
    if (looks.icon) part.element.append(make("i", { className: `fa fa-${looks.icon}`, ariaHidden: true }));
    part.element.append(part.caption);
    if (looks.kind === "button") {
      Object.assign(part.element.dataset, { key: looks.key ?? "", repeats: looks.repeats ?? false });
      part.element.press = () => part.looks.enabled && this.#send(looks.name);
    } else if (looks.kind !== "label") {
      part.input = looks.kind === "menu" ? make("select") : make("input", { type: looks.kind });
      part.input.name = looks.name;
      part.input.ariaLabel = looks.text || looks.placeholder || looks.tip;
      part.element[looks.kind === "checkbox" ? "prepend" : "append"](part.input);
      this.#listen(part);
    }
    return part;
  }

  #listen(part) {
    const { input } = part;
    input.onclick = () => part.looks.enabled;
    input.oninput = () => {
      this.#markEdited(part);
      if (!part.looks.isLive) return;
      // Text stays with what was on show at its first letter, until the person leaves the field.
      if (input.type === "text") part.writingOn ??= [this.#model.get("content").subject, part.looks.version];
      this.#send(part.looks.name, part.writingOn?.[0]);
    };
    if (input.type !== "text") return;
    input.onfocus = () => this.#model.send({});
    input.onblur = () => {
      // The kernel may still be echoing earlier letters.
      if (part.writingOn && part.writingOn[1] === part.looks.version) part.filledWith = this.#filling(part);
      part.writingOn = null;
      this.#fill(part);
    };
    input.onkeydown = (event) => {
      if (event.ctrlKey || event.metaKey || event.isComposing) return;
      event.stopPropagation();
      if (event.key === "Enter" && part.looks.enter) this.#parts.get(part.looks.enter).element.click();
      else if (event.key === "Enter" || event.key === "Escape") this.#focusFrame();
    };
  }

  #filling({ looks }) {
    return JSON.stringify([looks.value, looks.version, looks.options]);
  }

  #fill(part) {
    const { input, looks } = part;
    if (looks.kind === "text") Object.assign(input, { readOnly: !looks.enabled, placeholder: looks.placeholder ?? "" });
    if (!part.writingOn && part.filledWith !== this.#filling(part)) {
      part.filledWith = this.#filling(part);
      if (looks.options) input.replaceChildren(...looks.options.map(([value, text]) => new Option(text, value)));
      input[looks.kind === "checkbox" ? "checked" : "value"] = looks.value;
    }
    this.#markEdited(part);
  }

  #markEdited({ element, input, looks }) {
    element.classList.toggle("tls-lk-edited", valueOf(input) !== looks.value);
  }

  #focusFrame() {
    this.#element.closest("[data-takes-keys]")?.focus({ preventScroll: true });
  }

  // Resolves once the kernel has acted, and this bar shows the result.
  #send(name, subject = this.#model.get("content").subject) {
    const fields = [...this.#parts].filter(([, part]) => part.input);
    const values = Object.fromEntries(fields.map(([key, part]) => [key, valueOf(part.input)]));
    const id = Math.random().toString(36).slice(2);
    this.#model.send({ name, subject, values, id });
    setTimeout(() => this.#waiting.has(id) && this.#element.toggleAttribute("data-unanswered", true), SILENCE_MS);
    return new Promise((resolve) => this.#waiting.set(id, () => resolve(true)));
  }
}

export default {
  render({ model, el }) {
    const view = new BarView(model, el);
    view.draw();
    model.on("change:content", view.draw);
    model.on("change:answered", view.answer);
    return () => {
      model.off("change:content", view.draw);
      model.off("change:answered", view.answer);
    };
  },
};
