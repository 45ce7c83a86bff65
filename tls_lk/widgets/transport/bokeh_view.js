// The browser's half of bokeh_view.py. Each view has its own copy of the bokeh document.

const ZOOM_REST_MS = 150;
// Front ends announce a new theme in different ways, and before its style sheet has loaded, so we look.
const THEME_POLL_MS = 300;
// Bokeh schedules a paint within a frame, but once a busy page has made one late, `ready` never settles again.
const PAINT_DUE_MS = 250;

const nextFrame = () => new Promise(requestAnimationFrame);
// Jupyter and Colab hand over views, and VS Code may hand over whole buffers.
const ownBuffer = (part) =>
  ArrayBuffer.isView(part) ? part.buffer.slice(part.byteOffset, part.byteOffset + part.byteLength) : part;

class PanelsView {
  #id = Math.random().toString(36).slice(2);
  #model;
  #element;
  #doc;
  #views;
  #theme;
  #revision;
  #isRemoved = false;
  #hasDocument = false;
  #queue = Promise.resolve();
  #library = Promise.withResolvers();
  #zoomTimers = new Map();
  #cleanUps = [];

  constructor(model, element) {
    this.#model = model;
    this.#element = element;
    element.classList.add("tls-lk-panels");
    element.textContent = "Waiting for the kernel…";
    element.panels = this;
    model.on("msg:custom", this.#receive);
    this.#send({ kind: "document" });
  }

  remove() {
    this.#isRemoved = true;
    this.#model.off("msg:custom", this.#receive);
    this.#zoomTimers.forEach(clearTimeout);
    this.#queue.then(() => this.#cleanUps.forEach((cleanUp) => cleanUp()));
  }

  // The browser's copy of a named model.
  find(name) {
    return this.#doc.get_model_by_name(name);
  }

  figureElement(figure) {
    return this.#views.get_one(this.find(figure)).el;
  }

  // Where a data point of a named figure is in the window, in CSS pixels.
  screenPosition(figure, x, y) {
    const { frame, canvas_view } = this.#views.get_one(this.find(figure));
    const corner = canvas_view.el.getBoundingClientRect();
    return [corner.left + frame.x_scale.compute(x), corner.top + frame.y_scale.compute(y)];
  }

  #send(message) {
    this.#model.send({ ...message, view: this.#id });
  }

  #receive = (message, buffers) => {
    if (message.kind === "patch") {
      // Patches from before the document are already part of it.
      if (this.#hasDocument) this.#enqueue(() => this.#patch(message, buffers));
    } else if (message.view === this.#id && message.kind === "library") {
      this.#library.resolve(message.script);
    } else if (message.view === this.#id && message.kind === "document") {
      this.#hasDocument = true;
      this.#enqueue(() => this.#build(message));
    }
  };

  #enqueue(step) {
    this.#queue = this.#queue
      .then(() => this.#isRemoved || step())
      .catch((error) => {
        console.error(error);
        const notice = document.createElement("div");
        notice.textContent = `The panels could not be drawn (${error.message}). Run the cell again.`;
        this.#element.querySelector(":scope > [role=alert]")?.remove();
        notice.role = "alert";
        this.#element.prepend(notice);
      });
  }

  async #build(message) {
    const Bokeh = await loadBokeh(message.library, () => {
      this.#send({ kind: "library" });
      return this.#library.promise;
    });
    if (this.#isRemoved) return;

    this.#element.replaceChildren();

    const { Document, documents } = Bokeh.require("document");
    const doc = (this.#doc = Document.from_json(JSON.parse(message.document)));
    this.#theme = new ThemePainter(this.#element, message.ink_fractions);
    this.#theme.paint(doc);
    this.#views = await Bokeh.require("embed/standalone").add_document_standalone(doc, this.#element);
    doc.on_change((event) => event.kind === "MessageSent" && this.#report(event.msg_data));

    const followTheme = () => {
      if (!this.#theme.isStale) return;
      this.#theme.paint(doc);
      for (const plot of this.#plotViews()) {
        // Bokeh's own clearing misses half a pixel, which would leave a frame in the old background colour.
        const { ctx } = plot.canvas_view.primary;
        ctx.clearRect(-1, -1, plot.bbox.width + 2, plot.bbox.height + 2);
        plot.request_repaint();
      }
    };
    const themeTimer = setInterval(followTheme, THEME_POLL_MS);
    this.#cleanUps.push(() => {
      clearInterval(themeTimer);
      for (const view of [...this.#views.roots]) {
        Bokeh.index.delete(view);
        view.remove();
      }
      documents.splice(documents.indexOf(doc), 1);
    });
    followTheme();
    this.#announce(message.revision);
  }

  #patch(message, buffers) {
    if (message.origin !== this.#id) {
      const byId = new Map(message.buffer_ids.map((id, i) => [id, ownBuffer(buffers[i])]));
      this.#doc.apply_json_patch(JSON.parse(message.patch), byId);
      this.#theme.paint(this.#doc);
    }
    this.#announce(message.revision);
  }

  #plotViews() {
    return [...this.#views.query((view) => view.unpause && view.frame)];
  }

  // Later patches do not wait for this: a hidden tab gets no frames, and a burst needs only one paint.
  async #announce(revision) {
    this.#revision = revision;
    await Promise.race([Promise.all(this.#plotViews().map((plot) => plot.ready)), delay(PAINT_DUE_MS)]);
    await nextFrame();
    if (revision === this.#revision) this.#element.dataset.revision = revision;
  }

  #report(event) {
    const plot = event.origin;
    if (!plot?.name) return;
    const figure = plot.name;
    if (event.event_name === "tap") {
      const isInFrame = this.#views.get_one(plot).frame.bbox.contains(event.sx, event.sy);
      if (isInFrame) this.#send({ kind: "tap", figure, values: [event.x, event.y], revision: this.#revision });
    } else if (event.event_name === "selectiongeometry" && event.final && event.geometry.type === "rect") {
      // The drag stands for a range. Selected rows would stay highlighted after the data had changed.
      plot.data_renderers.forEach((renderer) => renderer.data_source.selected.clear());
      const { x0, x1 } = event.geometry;
      this.#send({ kind: "select", figure, values: [Math.min(x0, x1), Math.max(x0, x1)] });
    } else if (event.event_name === "rangesupdate") {
      const sendZoom = () => {
        const [values, y_values] = [plot.x_range, plot.y_range].map((range) => [range.start, range.end]);
        this.#send({ kind: "range", figure, values, y_values, revision: this.#revision });
      };
      clearTimeout(this.#zoomTimers.get(figure));
      this.#zoomTimers.set(figure, setTimeout(sendZoom, ZOOM_REST_MS));
    }
  }
}

export default {
  render({ model, el }) {
    const view = new PanelsView(model, el);
    return () => view.remove();
  },
};
