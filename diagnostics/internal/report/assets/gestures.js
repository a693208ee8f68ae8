// Turns the mouse, touch and keys on an element into calls of turn, move, zoom, reset and point. Places are in pixels
// from the element's top left.

function listen(element, viewer) {
  const pressed = new Map();
  const placeOf = (event) => {
    const box = element.getBoundingClientRect();
    return { x: event.clientX - box.left, y: event.clientY - box.top };
  };

  element.addEventListener("pointerdown", (event) => {
    element.setPointerCapture(event.pointerId);
    element.focus({ preventScroll: true, focusVisible: false });
    pressed.set(event.pointerId, placeOf(event));
    viewer.point(placeOf(event));
  });
  element.addEventListener("pointermove", (event) => {
    const from = pressed.get(event.pointerId), to = placeOf(event);
    if (!from) return viewer.point(to);
    pressed.set(event.pointerId, to);
    const dx = to.x - from.x, dy = to.y - from.y;
    if (dx === 0 && dy === 0) return;
    viewer.point(null);
    const other = [...pressed.values()].find((place) => place !== to);
    if (other) {
      const gap = (place) => Math.max(Math.hypot(place.x - other.x, place.y - other.y), 1);
      viewer.move(dx / 2, dy / 2);
      viewer.zoom(gap(to) / gap(from), { x: (to.x + other.x) / 2, y: (to.y + other.y) / 2 });
    } else if (viewer.isMap || event.shiftKey || event.buttons > 1) {
      viewer.move(dx, dy);
    } else {
      viewer.turn(-0.4 * dx, 0.4 * dy);
    }
  });
  for (const type of ["pointerup", "pointercancel"]) {
    element.addEventListener(type, (event) => pressed.delete(event.pointerId));
  }
  element.addEventListener("pointerleave", (event) => {
    if (event.pointerType === "mouse") viewer.point(null); // a tap's value stays
  });
  element.addEventListener("dblclick", () => viewer.reset());

  // Until the viewer has been clicked, the wheel scrolls the page. A pinch on a touchpad comes with ctrlKey.
  element.addEventListener("wheel", (event) => {
    if (document.activeElement !== element && !event.ctrlKey) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    viewer.zoom(Math.exp(-Math.max(-0.4, Math.min(0.4, pixels / (event.ctrlKey ? 100 : 500)))), placeOf(event));
  }, { passive: false });

  const arrows = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
  element.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const [dx, dy] = arrows[event.key] ?? [0, 0];
    if ((dx || dy) && (viewer.isMap || event.shiftKey)) viewer.move(20 * dx, 20 * dy);
    else if (dx || dy) viewer.turn(-5 * dx, 5 * dy);
    else if (event.key === "+" || event.key === "=") viewer.zoom(1.25);
    else if (event.key === "-") viewer.zoom(0.8);
    else if (event.key === "0" || event.key === "Home") viewer.reset();
    else return;
    event.preventDefault();
  });
}
