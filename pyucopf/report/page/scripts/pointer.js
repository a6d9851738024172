// What a mouse or a finger does on a figure.

const DOUBLE_CLICK_MS = 350;
const STILL_PX = 5;

// A click waits until it is clear that no second one follows. A drag is no click, and a swipe has no `pointerup`.
function onClicks(element, once, twice) {
  let waiting = null;
  element.addEventListener("pointerdown", (down) => {
    if (down.button) return;
    const isSecond = waiting !== null;
    clearTimeout(waiting);
    waiting = null;
    const gesture = new AbortController();
    const whileItLasts = { signal: gesture.signal };
    addEventListener("pointercancel", () => gesture.abort(), whileItLasts);
    addEventListener("pointerup", (up) => {
      gesture.abort();
      if (Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) > STILL_PX) return;
      if (isSecond) return twice();
      const { left, top, width } = element.getBoundingClientRect();
      waiting = setTimeout(() => {
        waiting = null;
        once({ x: up.clientX - left, y: up.clientY - top, width, event: up });
      }, DOUBLE_CLICK_MS);
    }, whileItLasts);
  }, { capture: true });
}

// plotly.js also reports a double click, as a change of nothing. Its ranges are then those that the click has just undone.
function onDragged(plot, act) {
  plot.on("plotly_relayout", (news) => Object.keys(news).length && act());
}

// plotly.js would take a swipe for a zoom. It does not hear of one, so that the page scrolls.
function letScroll(frame, unless = () => false) {
  const hush = (event) => unless() || event.stopPropagation();
  frame.addEventListener("touchstart", hush, { capture: true, passive: true });
}

// Beside the pointer, and within the window. With no lines of text it is hidden.
function showTip(texts, { clientX, clientY }) {
  const tip = byId("tip");
  tip.hidden = !texts.length;
  tip.replaceChildren(...texts.map((text) => made("div", {}, text)));
  const { clientWidth, clientHeight } = document.documentElement;
  tip.style.left = 0;
  tip.style.left = `${Math.max(Math.min(clientX + 14, clientWidth - tip.offsetWidth - 1), 0)}px`;
  tip.style.top = `${clientY + 14 + tip.offsetHeight > clientHeight ? clientY - 14 - tip.offsetHeight : clientY + 14}px`;
}

function hideTip() {
  byId("tip").hidden = true;
}

// `textsAt` is given the place within the element, and the event.
function onPointing(element, textsAt) {
  element.addEventListener("pointermove", (event) => {
    const { left, top } = element.getBoundingClientRect();
    showTip(event.buttons ? [] : textsAt({ x: event.clientX - left, y: event.clientY - top, event }), event);
  });
  element.addEventListener("pointerleave", hideTip);
}

addEventListener("scroll", hideTip, { passive: true });
