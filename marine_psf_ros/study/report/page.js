// Draws the plots, and plays a voyage. What moves is drawn over plotly's map and not by it, as
// redrawing a chart of hundreds of islands for each frame would make playing stutter.
"use strict";

const MARGIN = { l: 76, r: 12, t: 24, b: 42, autoexpand: false }; // fixed, for the overlays
const RUN_LAYOUT = { margin: { l: 48, r: 12, t: 24, b: 42 }, legend: {} };
const CONFIG = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};

function draw(element, figure, config = {}) {
  const layout = {
    margin: MARGIN,
    font: { family: "system-ui, sans-serif", size: 11 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    ...figure.layout,
  };
  return Plotly.newPlot(element, figure.data, layout, { ...CONFIG, ...config });
}

// The inner area of a plot in pixels, and where its axes put a value.
function area(plot) {
  const { l, r, t, b } = plot.layout.margin;
  const [width, height] = [plot.clientWidth - l - r, plot.clientHeight - t - b];
  const share = (value, [low, high]) => (value - low) / (high - low);
  return {
    left: l, top: t, width, height,
    x: (value) => width * share(value, plot.layout.xaxis.range),
    y: (value) => height * (1 - share(value, plot.layout.yaxis.range)),
  };
}

function place(element, box) {
  for (const [side, pixels] of Object.entries(box)) element.style[side] = `${pixels}px`;
}

class Player {
  constructor(section, voyage, plots) {
    const find = (name) => section.querySelector(`.${name}`);
    Object.assign(this, { voyage, plots, row: 0, clock: 0, request: null });
    for (const name of ["map", "moving", "play", "scrub", "speed", "next", "follow", "readout"]) {
      this[name] = find(name);
    }
    this.cursors = plots.map((plot) => {
      const cursor = Object.assign(document.createElement("div"), { className: "cursor" });
      plot.after(cursor);
      return cursor;
    });
  }

  async start() {
    const { times, figure, changed } = this.voyage;
    await draw(this.map, figure, { scrollZoom: true });
    this.scrub.max = times.length - 1;
    const speeds = [...this.speed.options].map((option) => Number(option.value));
    this.speed.value = speeds.find((speed) => times.at(-1) / speed < 60) ?? speeds.at(-1);
    const onsets = changed.flatMap((now, row) => (now && !changed[row - 1] ? [row] : []));
    this.next.disabled = !onsets.length;
    this.next.onclick = () => this.seek(onsets.find((row) => row > this.row) ?? onsets[0]);
    this.play.onclick = () => (this.request === null ? this.run() : this.pause());
    this.scrub.oninput = () => this.seek(Number(this.scrub.value));
    this.follow.onchange = () => this.follow.checked && this.centre(this.voyage.closeUp);
    this.map.on("plotly_afterplot", () => this.show());
    for (const plot of this.plots) {
      plot.on("plotly_click", ({ points }) => this.seek(this.rowAt(points[0].x)));
      plot.on("plotly_afterplot", () => this.show());
      plot.on("plotly_relayout", () => this.shareTimeAxis(plot));
    }
    this.seek(0);
  }

  shareTimeAxis(leader) {
    const range = leader.layout.xaxis.range;
    for (const plot of this.plots) {
      if (String(plot.layout.xaxis.range) !== String(range)) {
        Plotly.update(plot, {}, { "xaxis.range": [...range] }); // raises no relayout event
      }
    }
  }

  rowAt(time) {
    return Math.max(0, this.voyage.times.findLastIndex((at) => at <= time));
  }

  seek(row, clock = this.voyage.times[row]) {
    Object.assign(this, { row, clock });
    this.scrub.value = row;
    const [north, east] = this.voyage.poses[row];
    const { x, y, width, height } = area(this.map);
    const astray = Math.max(Math.abs(x(east) / width - 0.5), Math.abs(y(north) / height - 0.5));
    if (this.follow.checked && astray > 0.25) this.centre();
    this.show();
  }

  // Put the vessel in the middle of a map `span` metres high, or of the present size.
  centre(span) {
    const [north, east] = this.voyage.poses[this.row];
    if (north === null) return;
    const { width, height } = area(this.map);
    const [low, high] = this.map.layout.yaxis.range;
    const half = (span ?? high - low) / 2;
    Plotly.relayout(this.map, {
      "xaxis.range": [east - (half * width) / height, east + (half * width) / height],
      "yaxis.range": [north - half, north + half],
    });
  }

  run() {
    const last = this.voyage.times.length - 1;
    if (this.row === last) this.seek(0);
    this.play.textContent = "Pause";
    let before = null;
    const tick = (now) => {
      const clock = this.clock + ((now - (before ?? now)) / 1000) * this.speed.value;
      before = now;
      this.seek(this.rowAt(clock), clock);
      if (this.row === last) this.pause();
      else this.request = requestAnimationFrame(tick);
    };
    this.request = requestAnimationFrame(tick);
  }

  pause() {
    cancelAnimationFrame(this.request);
    this.request = null;
    this.play.textContent = "Play";
  }

  show() {
    this.readout.textContent = this.voyage.readouts[this.row];
    this.showMoving();
    this.plots.forEach((plot, number) => {
      const { left, top, width, height, x } = area(plot);
      const at = x(this.voyage.times[this.row]);
      place(this.cursors[number], { left: left + at, top, height });
      this.cursors[number].hidden = at < 0 || at > width;
    });
  }

  showMoving() {
    const { poses, ships, plans, colours, hull, shape, dSafe, shipColour } = this.voyage;
    const { left, top, width, height, x, y } = area(this.map);
    const scale = x(1) - x(0); // pixels in a metre
    const add = (tag, attributes) => {
      const element = document.createElementNS(this.moving.namespaceURI, tag);
      for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
      this.moving.append(element);
    };
    const ring = (north, east, radius, stroke) =>
      add("circle", {
        cx: x(east), cy: y(north), r: radius * scale,
        fill: "none", stroke, "stroke-dasharray": "3 3", opacity: 0.6,
      });
    const boat = (kind, north, east, heading, length, beam, fill, leastPixels) => {
      const size = Math.max(scale, leastPixels / length); // or a small boat would vanish
      add("polygon", {
        class: kind,
        points: shape.map(([ahead, across]) => [across * beam * size, -ahead * length * size]).join(" "),
        transform: `translate(${x(east)} ${y(north)}) rotate(${(heading * 180) / Math.PI})`,
        fill, stroke: "black", "stroke-width": 1.2,
      });
    };
    place(this.moving, { left, top, width, height });
    this.moving.replaceChildren();
    for (const [north, east, heading, length, beam] of ships[this.row]) {
      ring(north, east, length + dSafe, shipColour);
      boat("ship", north, east, heading, length, beam, shipColour, 8);
    }
    for (const corners of this.voyage.tracked[this.row]) {
      const points = corners.map(([n, e]) => [x(e), y(n)]).join(" ");
      add("polygon", { class: "tracked", points, fill: "none", stroke: this.voyage.trackedColour, "stroke-width": 2 });
    }
    const [north, east, heading] = poses[this.row];
    const colour = colours[this.row];
    if (north === null) return;
    const points = plans[this.row].map(([n, e]) => [x(e), y(n)]).join(" ");
    add("polyline", { class: "plan", points, fill: "none", stroke: colour, "stroke-width": 3, opacity: 0.7 });
    for (const margin of this.voyage.margins) {
      const [long, wide] = hull.map((size) => (size + 2 * margin) * scale);
      add("rect", {
        class: "margin", x: -wide / 2, y: -long / 2, width: wide, height: long, rx: margin * scale,
        transform: `translate(${x(east)} ${y(north)}) rotate(${(heading * 180) / Math.PI})`,
        fill: "none", stroke: colour, "stroke-dasharray": "3 3", opacity: 0.6,
      });
    }
    boat("own", north, east, heading, ...hull, colour, 20);
  }
}

async function main() {
  const data = JSON.parse(document.getElementById("data").textContent);
  for (const [number, section] of document.querySelectorAll("section").entries()) {
    const { plots: figures, player: voyage } = data[number];
    const plots = [...section.querySelectorAll(".plot")];
    for (const [at, plot] of plots.entries()) {
      const { layout } = figures[at];
      if (voyage) layout.xaxis.range = [voyage.times[0], voyage.times.at(-1)];
      else Object.assign(layout, RUN_LAYOUT);
      await draw(plot, figures[at]);
    }
    if (voyage) await new Player(section, voyage, plots).start();
  }
  document.body.dataset.ready = "true";
}

main();
