// Sliders on the static site. Every setting was drawn when the book was built: swap it in.
document.addEventListener("input", (event) => {
  const explorer = event.target.closest(".explorer");
  if (!explorer) return;
  explorer.drawn ??= JSON.parse(explorer.querySelector("script").textContent);
  let index = 0;
  for (const input of explorer.querySelectorAll("input")) {
    const values = input.dataset.values.split(" ");
    index = index * values.length + input.valueAsNumber;
    input.nextElementSibling.value = values[input.valueAsNumber];
    input.setAttribute("aria-valuetext", values[input.valueAsNumber]);
  }
  const [curves, remark] = explorer.drawn[index];
  explorer.querySelectorAll(".curves").forEach((layer, i) => (layer.innerHTML = curves[i]));
  explorer.querySelector(".remark").textContent = remark;
});

// A button on each slider fills the screen with it, for a projector.
document.addEventListener("DOMContentLoaded", () => {
  if (!document.fullscreenEnabled) return;
  for (const explorer of document.querySelectorAll(".explorer")) {
    const button = document.createElement("button");
    button.textContent = "Full screen";
    button.onclick = () =>
      document.fullscreenElement ? document.exitFullscreen() : explorer.requestFullscreen();
    explorer.onfullscreenchange = () =>
      (button.textContent = document.fullscreenElement ? "Back to the page" : "Full screen");
    explorer.append(button);
  }
});
