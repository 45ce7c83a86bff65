// The browser's half of detection_list.py. All text goes in as text, never as markup.

const MARKS = { accepted: "✓", rejected: "✗" };

function fill(button, { isChosen, colour, cells, decision, note }) {
  const texts = [...cells, note ? "✎" : "", MARKS[decision] ?? ""];
  button.replaceChildren(...texts.map((textContent) => Object.assign(document.createElement("span"), { textContent })));
  // The candidates' colours are too close to the chosen row's blue, so there they lean towards the text's.
  button.firstChild.style.color = colour && isChosen ? `color-mix(in srgb, ${colour} 50%, var(--ink))` : (colour ?? "");
  button.className = decision ? `tls-lk-${decision}` : "";
  button.title = [cells.at(-1), decision, note].filter(Boolean).join("; ");
  button.ariaPressed = isChosen;
}

export default {
  render({ model, el }) {
    el.classList.add("tls-lk-list");
    let answered = () => {};
    const draw = () => {
      const rows = model.get("rows");
      // Buttons are reused, so that the keyboard's focus stays where it is.
      while (el.children.length > rows.length) el.lastChild.remove();
      while (el.children.length < rows.length) el.append(document.createElement("button"));
      rows.forEach((row, index) => {
        fill(el.children[index], row);
        el.children[index].dataset.repeats = true;
        el.children[index].press = () => {
          model.send({ key: row.key });
          return new Promise((resolve) => (answered = () => resolve(true)));
        };
      });
      requestAnimationFrame(() => {
        // Not scrollIntoView, which would scroll the notebook too.
        const chosen = el.querySelector("[aria-pressed=true]");
        if (!chosen) return;
        const lowest = chosen.offsetTop + chosen.offsetHeight - el.clientHeight;
        el.scrollTop = Math.min(Math.max(el.scrollTop, lowest), chosen.offsetTop);
      });
    };
    draw();
    model.on("change:rows", draw);
    const answer = () => answered();
    model.on("change:answers", answer);
    return () => {
      model.off("change:rows", draw);
      model.off("change:answers", answer);
    };
  },
};
