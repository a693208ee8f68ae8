// Starts the viewer, if the page has one, and connects the choice of field.

let viewer;

function showQuantity() {
  const key = document.querySelector("#quantity :checked").value;
  for (const part of document.querySelectorAll("[data-quantity]")) part.hidden = part.dataset.quantity !== key;
  viewer?.showField(key);
}

if (byId("payload")) {
  const notice = byId("notice");
  notice.textContent = "Unpacking the surface…";
  try {
    const payload = JSON.parse(byId("payload").textContent);
    viewer = new Viewer(payload, await decode(payload));
    notice.hidden = true;
  } catch (error) {
    notice.textContent = "This browser cannot run the viewer. Try a newer one, or draw the maps with diagnostics plot.";
    console.error(error);
  }
}
if (byId("quantity")) {
  byId("quantity").addEventListener("change", showQuantity);
  showQuantity();
}
