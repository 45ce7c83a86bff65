// One private BokehJS per page and version. It never touches window.Bokeh: model ids repeat between
// kernels, so a copy shared with the page's own plots could mistake our figures for theirs.

const libraries = (globalThis[Symbol.for("tls_lk.bokeh")] ??= new Map());
const PATIENCE_MS = 5000;

const delay = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

async function evaluateBokeh(script) {
  // The bundles attach themselves to `this`.
  const parts = ["export default function () {\n", script, "\n}"];
  const url = URL.createObjectURL(new Blob(parts, { type: "text/javascript" }));
  try {
    const scope = {};
    (await import(url)).default.call(scope);
    scope.Bokeh.set_log_level("warn");
    // Bokeh looks for a --bk-* CSS override of every colour, font and width each time it measures or draws
    // a label. We set none, and the looking is a third of a redraw. Harmless if bokeh renames the method.
    scope.Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => "";
    // Likewise it has the page's styles recomputed for each label, to size fonts given in em. Ours are in px.
    const { PlotView } = scope.Bokeh.require("models/plots/plot_canvas");
    Object.defineProperty(PlotView.prototype, "base_font_size", { get: () => 13 });
    // A pointer that rests for 0.3 s would make a long press, after which no drag begins. People aim for longer.
    scope.Bokeh.require("core/ui_gestures").UIGestures.press_threshold = 1e9;
    return scope.Bokeh;
  } finally {
    URL.revokeObjectURL(url);
  }
}

async function loadBokeh(key, fetchScript) {
  if (libraries.has(key)) {
    // Another view has asked already, but it may be cleared before its answer comes.
    const patience = delay(PATIENCE_MS);
    const Bokeh = await Promise.race([libraries.get(key).catch(() => null), patience]);
    if (Bokeh) return Bokeh;
  }
  libraries.set(key, fetchScript().then(evaluateBokeh));
  return libraries.get(key);
}
