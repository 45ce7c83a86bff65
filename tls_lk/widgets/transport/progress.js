// The browser's half of progress.py.

export default {
  render({ model, el }) {
    const bar = el.appendChild(Object.assign(document.createElement("progress"), { max: 1, ariaLabel: "Progress" }));
    const draw = () => {
      bar.hidden = !model.get("is_running");
      bar.value = model.get("share");
      if (model.get("is_running")) model.send({});
    };
    draw();
    model.on("change:share change:is_running", draw);
    return () => model.off("change:share change:is_running", draw);
  },
};
