"use strict";
// Draws the page's figures with Plotly. Text from the job only ever goes into textContent.
(() => {
  const figures = JSON.parse(document.getElementById("figures").textContent);
  const element = (id) => document.getElementById(id);
  const options = { displaylogo: false, responsive: true, showSendToCloud: false, modeBarButtonsToRemove: ["sendChartToCloud"] };
  const floats = (text) => new Float32Array(Uint8Array.from(atob(text), (char) => char.charCodeAt(0)).buffer);
  const column = (values, index) => Array.from({ length: values.length / 3 }, (_, row) => values[3 * row + index]);
  const points = (values) => ({ x: column(values, 0), y: column(values, 1), z: column(values, 2) });
  const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
  const FACES = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]];

  function boxes(view, color, isShown = () => true) {
    const corners = floats(view.corners);
    const mesh = { type: "mesh3d", ...points(corners), i: [], j: [], k: [], color, flatshading: true, hoverinfo: "text" };
    const edges = { type: "scatter3d", mode: "lines", x: [], y: [], z: [], line: { color: "#4a3b28", width: 1 }, hoverinfo: "skip" };
    mesh.text = view.names.flatMap((name) => Array(8).fill(name));
    mesh.lighting = { ambient: 0.8, diffuse: 0.35, specular: 0, facenormalsepsilon: 0 };
    view.names.forEach((_, box) => {
      for (const face of isShown(box) ? FACES : []) {
        const [a, b, c, d] = face.map((corner) => 8 * box + corner);
        mesh.i.push(a, a), mesh.j.push(b, c), mesh.k.push(c, d);
        for (const axis of "xyz") edges[axis].push(...[a, b, c, d, a].map((corner) => mesh[axis][corner]), null);
      }
    });
    return [{ ...mesh, visible: mesh.i.length > 0 }, edges];
  }

  // True to scale, and fixed on what the first traces hold, so that the view does not jump from step to step.
  function scene(traces, revision, headroom = 0) {
    const ranges = [..."xyz"].map((axis) => {
      const values = traces.flatMap((trace) => trace[axis]).filter((value) => value !== null);
      return [values.reduce((a, b) => Math.min(a, b), Infinity), values.reduce((a, b) => Math.max(a, b), -Infinity)];
    });
    const size = Math.max(...ranges.map(([low, high]) => high - low));
    ranges.forEach((range) => ((range[0] -= 0.05 * size), (range[1] += 0.05 * size)));
    ranges[2][1] += headroom * size;
    const layout = { aspectmode: "manual", aspectratio: {}, camera: { eye: { x: 0.55, y: -1.85, z: 1.35 }, center: { z: -0.25 } } };
    [..."xyz"].forEach((axis, index) => {
      layout[`${axis}axis`] = { range: ranges[index], title: { text: axis }, showspikes: false, nticks: index < 2 ? 7 : 3 };
      layout.aspectratio[axis] = (1.7 * (ranges[index][1] - ranges[index][0])) / size;
    });
    return { scene: layout, uirevision: revision, showlegend: false, margin: { l: 0, r: 0, t: 0, b: 0 } };
  }

  function showAssembly(view) {
    const slider = element("step-slider"), heads = points(floats(view.heads));
    const layout = scene(boxes(view, "").slice(0, 1), "assembly");
    function draw() {
      const step = slider ? Number(slider.value) : Infinity;
      const screws = { type: "scatter3d", mode: "markers", marker: { size: 2, color: "#23201b" }, hoverinfo: "skip" };
      for (const axis of "xyz") screws[axis] = heads[axis].filter((_, screw) => view.driven[screw] <= step);
      const placed = boxes(view, "#e8c88f", (box) => view.placed[box] < step);
      const moving = boxes(view, "#d9622b", (box) => view.placed[box] === step);
      if (slider) {
        const [number, by, part, text] = [...document.querySelector("#steps tbody").rows[step - 1].cells].map((cell) => cell.textContent);
        element("step-text").textContent = `Step ${number} (${by}), ${part}: ${text}`;
      }
      return Plotly.react("assembly-view", [...placed, ...moving, screws], layout, options);
    }
    if (slider) {
      slider.oninput = draw;
      element("step-back").onclick = () => (slider.stepDown(), draw());
      element("step-on").onclick = () => (slider.stepUp(), draw());
    }
    return draw();
  }

  function loadChart(run, minutes) {
    const curves = [["force", "N", "#1f6feb", "y"], ["power", "W", "#d9622b", "y2"]];
    const traces = curves.flatMap(([key, unit, color, yaxis]) => [
      { x: minutes, y: Array.from(floats(run[key])), name: `${key}, ${unit}`, yaxis, mode: "lines", line: { shape: "vh", color, width: 1 } },
      { x: [0, minutes.at(-1)], y: [run.limits[key], run.limits[key]], name: `${key} limit`, yaxis, mode: "lines", line: { color, dash: "dash" } },
    ]);
    const axis = (text, domain) => ({ title: { text }, domain, rangemode: "tozero" });
    const layout = { xaxis: { title: { text: "minutes" }, anchor: "y2" }, yaxis: axis("N", [0.55, 1]), yaxis2: axis("W", [0, 0.45]), margin: { t: 25, b: 45 } };
    return Plotly.react("run-loads", traces, layout, options);
  }

  function showRuns(runs) {
    const [choice, slider, play] = ["run-choice", "run-slider", "run-play"].map(element);
    let timer = null, step;
    const stop = () => (clearInterval(timer), (timer = null), (play.textContent = "Play"));
    function choose() {
      stop();
      const run = runs[choice.selectedIndex], tips = points(floats(run.tips)), axes = points(floats(run.axes));
      const [feeds, seconds, lines] = [run.feeds, run.seconds, run.lines].map(floats);
      const still = [...boxes(run.stock, "#e8c88f"), ...boxes(run.fixtures, "#5b7c99")];
      still[0].opacity = 0.45; // The path runs inside the blank.
      function path(end, isFeed, color, width) {
        const trace = { type: "scatter3d", mode: "lines", x: [], y: [], z: [], line: { color, width }, hoverinfo: "skip" };
        for (let row = 1; row <= end; row++) {
          if (feeds[row] === isFeed) for (const axis of "xyz") trace[axis].push(tips[axis][row - 1], tips[axis][row], null);
        }
        return trace;
      }
      const layout = scene([still[0], still[2], path(feeds.length - 1, 1)], choice.selectedIndex, 0.1);
      const length = 0.08 * (layout.scene.xaxis.range[1] - layout.scene.xaxis.range[0]);
      step = () => {
        const row = Number(slider.value), tool = { type: "scatter3d", mode: "lines", line: { color: "#b3261e", width: 9 }, hoverinfo: "skip" };
        for (const axis of "xyz") tool[axis] = [tips[axis][row], tips[axis][row] + length * axes[axis][row]];
        const note = run.thinned ? " This path is long, so only some of its points are drawn." : "";
        element("run-text").textContent = `Line ${lines[row]}, at ${clock(seconds[row])}. The tool's tip feeds along the blue lines, and rapids along the grey.${note}`;
        return Plotly.react("run-view", [...still, path(row, 0, "#a8a8a8", 1), path(row, 1, "#1f6feb", 3), tool], layout, options);
      };
      slider.max = feeds.length - 1;
      slider.value = slider.max;
      return Promise.all([step(), loadChart(run, Array.from(seconds, (each) => each / 60))]);
    }
    choice.onchange = choose;
    slider.oninput = () => step();
    play.onclick = () => {
      if (timer) return stop();
      if (slider.value === slider.max) slider.value = 0;
      play.textContent = "Pause";
      timer = setInterval(() => (slider.stepUp(Math.ceil(slider.max / 200)), step(), slider.value === slider.max && stop()), 120);
    };
    return choose();
  }

  function showReliefs(reliefs) {
    const choice = element("relief-choice");
    function draw() {
      const { size, tops, deviations } = reliefs[choice.selectedIndex];
      const middles = (count, extent) => Array.from({ length: count }, (_, cell) => ((cell + 0.5) * extent) / count);
      const surface = { type: "surface", z: tops, x: middles(tops[0].length, size[0]), y: middles(tops.length, size[1]), lighting: { ambient: 0.45, diffuse: 0.6, specular: 0 }, lightposition: { x: -1e5, y: 0, z: 6e4 } };
      const colours = deviations
        ? { surfacecolor: deviations, cmin: -0.1, cmax: 0.1, colorscale: [[0, "#1f4fd8"], [0.5, "#e3c793"], [1, "#c4170c"]] }
        : { colorscale: [[0, "#5a3a17"], [1, "#f1dcae"]] };
      const layout = scene([{ x: [0, size[0]], y: [0, size[1]], z: [0, size[2]] }], choice.selectedIndex);
      // A long board is drawn wider and thicker than it is, or nothing would show on it.
      const wide = Math.max(size[1] / size[0], 0.12), thick = Math.min((wide * size[2]) / size[1], wide);
      layout.scene.aspectratio = { x: 3, y: 3 * wide, z: 3 * thick };
      [..."xyz"].forEach((axis, index) => Object.assign(layout.scene[`${axis}axis`], { range: [0, 1.001 * size[index]], nticks: index ? 3 : 7 }));
      layout.scene.camera = { eye: { x: 0.1, y: -0.9 - 2 * wide, z: 0.9 + 2 * wide }, center: { z: -0.1 - wide / 2 } };
      return Plotly.react("relief-view", [{ ...surface, ...colours, colorbar: { title: { text: "mm" }, thickness: 12 } }], layout, options);
    }
    choice.onchange = draw;
    return draw();
  }

  addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((each) => (each.open = true)));
  const drawn = [
    figures.assembly && showAssembly(figures.assembly),
    figures.runs.length && showRuns(figures.runs),
    figures.reliefs.length && showReliefs(figures.reliefs),
  ];
  Promise.all(drawn).then(() => (document.body.dataset.drawn = "yes"));
})();
