// The browser's half of frame.py. This unseen widget serves the box that it lies in.

const DOUBLE_CLICK_MS = 500;
const ANSWER_DUE_MS = 15000;

function outermostFrame(element) {
  const frame = element?.closest(".tls-lk-frame");
  return frame && (outermostFrame(frame.parentElement) ?? frame);
}

// A button's `press()` tells the kernel, and resolves to true once the page shows the result.
function takeKeysAndClicks(el, signal) {
  let queue = Promise.resolve(true);
  let waiting = 0;
  let lastClick = {};
  const frameAround = (target) => {
    const frame = outermostFrame(el);
    if (!frame?.contains(target) || frame !== el.closest(".tls-lk-frame")) return null;
    frame.dataset.takesKeys = "";
    frame.tabIndex = -1;
    return frame;
  };
  // Of several buttons with one key the last counts, so an inner frame's come before an outer's.
  const buttonFor = (frame, key) =>
    [...frame.querySelectorAll("button[data-key][aria-disabled=false]")].findLast((button) =>
      button.dataset.key.split(" ").includes(key),
    );

  // Each press waits for the one before, or the Reject of a quick "Accept, Next, Reject" would overturn the Accept.
  const inTurn = (findButton) => {
    if (!waiting++) queue = Promise.resolve(true);
    queue = queue.then(async (isInStep) => {
      const late = new Promise((resolve) => setTimeout(resolve, ANSWER_DUE_MS, false));
      const isAnswered = isInStep && (await Promise.race([findButton()?.press() || true, late]));
      waiting--;
      return isAnswered;
    });
  };

  const onKey = (event) => {
    const frame = frameAround(event.target);
    const isOurs = !(event.ctrlKey || event.metaKey || event.altKey) && event.key !== "Escape" && event.key !== "Tab";
    if (!frame || !isOurs || event.target.matches("input:read-write")) return;
    if (event.key === "Enter" && event.shiftKey) return;
    event.stopPropagation(); // a slip of the finger must not cut or delete the cell
    if (event.target.matches("select") && event.key.length > 1) return; // the arrows and Enter are the menu's
    const key = event.key.length > 1 ? event.key : event.key[event.shiftKey ? "toUpperCase" : "toLowerCase"]();
    if (!frame.querySelector(`button[data-key~="${CSS.escape(key)}"]`)) return;
    event.preventDefault();
    if (event.repeat && (waiting || buttonFor(frame, key)?.dataset.repeats !== "true")) return;
    frame.focus({ preventScroll: true });
    inTurn(() => buttonFor(frame, key));
  };

  const onClick = ({ target, detail, timeStamp }) => {
    const button = frameAround(target) && target.closest("button");
    if (!button?.press) return;
    // The browser's own count of clicks starts again if the mouse slips, or if an impatient person waits a little.
    const isAgain = button === lastClick.button && (waiting || timeStamp - lastClick.timeStamp < DOUBLE_CLICK_MS);
    lastClick = { button, timeStamp };
    if (button.dataset.repeats === "true" || !(isAgain || detail > 1)) inTurn(() => button);
  };
  document.addEventListener("click", onClick, { capture: true, signal });
  window.addEventListener("keydown", onKey, { capture: true, signal }); // before the notebook, which listens on document
  for (const kind of ["pointerdown", "focusin"]) {
    document.addEventListener(kind, (event) => frameAround(event.target), { capture: true, signal });
  }
}

// Jupyter says when a kernel has ended. Elsewhere bar.js notices only that no answer comes.
function markIfDead(el) {
  const frame = el.closest(".tls-lk-frame");
  if (!frame?.matches(".jupyter-widgets-disconnected") || frame !== outermostFrame(el)) return;
  frame.dataset.isDead = "";
  for (const child of frame.children) child.inert = true;
}

export default {
  render({ model, el }) {
    const removal = new AbortController();
    const goLive = ({ picture_class }) => {
      const textContent = `.${picture_class}, .jp-OutputArea-child:has(.${picture_class}) {display: none}`;
      el.replaceChildren(Object.assign(document.createElement("style"), { textContent }));
      el.classList.add("tls-lk-live");
    };
    el.style.display = "none";
    takeKeysAndClicks(el, removal.signal);
    model.on("msg:custom", goLive);
    model.send({});
    const watchKernel = () => setTimeout(markIfDead, 0, el);
    model.on("comm_live_update", watchKernel);
    return () => {
      removal.abort();
      model.off("comm_live_update", watchKernel);
      model.off("msg:custom", goLive);
    };
  },
};
