// The sliders of chapter 12. tools/pages/states.py computes STATES.
(() => {
  const root = document.getElementById("explorer");
  const COLOURS = { 1: "#0072B2", 2: "#D55E00", 3: "#009E73", 4: "#CC79A7" };
  const MARGIN = { left: 30, right: 6, top: 6, bottom: 18 };

  function unpack(text, limit = 1) {
    const bytes = Uint8Array.from(atob(text), (c) => c.charCodeAt(0));
    return Array.from(new Int16Array(bytes.buffer), (v) => (v * limit) / 32767);
  }
  const rounded = (value) => String(Number(value.toPrecision(3)));

  // Without autocomplete, Back cannot move a handle after the picture is drawn.
  function slider(id, label, steps, start) {
    root.insertAdjacentHTML(
      "beforeend",
      `<div class="control"><label for="${id}">${label}</label>
       <input id="${id}" type="range" min="0" max="${steps - 1}" value="${start}"
         autocomplete="off">
       <output for="${id}" aria-hidden="true"></output></div>`,
    );
    const input = document.getElementById(id);
    input.addEventListener("input", draw);
    return input;
  }

  function describe(input, text) {
    input.nextElementSibling.textContent = text;
    input.setAttribute("aria-valuetext", text);
  }

  // Each series ends at n, so one of n - k values starts at the row k + 1.
  function panel(id, caption, limit, content) {
    const width = root.clientWidth;
    const height = width < 500 ? 115 : 150;
    const across = width - MARGIN.left - MARGIN.right;
    const down = height - MARGIN.top - MARGIN.bottom;
    const x = (i) => (MARGIN.left + (across * i) / STATES.n).toFixed(1);
    const y = (v) => (MARGIN.top + (down * (1 - v / limit)) / 2).toFixed(1);
    const points = (values) =>
      values.map((v, i) => `${x(STATES.n - values.length + i + 1)},${y(v)}`);
    const pen = {
      line: (values, kind) =>
        `<polyline class="${kind}" points="${points(values).join(" ")}"/>`,
      band: (room) =>
        `<polygon class="envelope" points="${points(room).join(" ")}
          ${points(room.map((v) => -v)).reverse().join(" ")}"/>`,
      tick: (i) =>
        `<line class="outside" x1="${x(i)}" x2="${x(i)}" y1="${y(-1.1)}" y2="${y(-0.95)}"/>`,
      dot: (i, v, kind) =>
        `<circle class="${kind}" cx="${x(i)}" cy="${y(v)}"
          r="${kind === "datum" ? 1.2 : 3}"/>`,
    };
    const top = limit < 2 ? 1 : 10 * Math.floor(limit / 10);
    const levels = [-top, 0, top].map(
      (v) =>
        `<line x1="${x(0)}" x2="${x(STATES.n)}" y1="${y(v)}" y2="${y(v)}"/>
         <text x="${x(0) - 5}" y="${y(v)}" dy="4" text-anchor="end">${v}</text>`,
    );
    const rows = [50, 150, 250].map(
      (i) => `<text x="${x(i)}" y="${height - 2}" text-anchor="middle">${i}</text>`,
    );
    document.getElementById(id).innerHTML =
      `<p>${caption}</p><svg width="${width}" height="${height}" aria-hidden="true">
       ${[...levels, ...rows, ...content(pen)].join("")}</svg>`;
  }

  function drawFit(setting, frame) {
    const data = unpack(setting.y, STATES.limit);
    const count = frame.knots.length;
    const caption = `The fit has ${count} ${count === 1 ? "knot" : "knots"}, and the
      error ${frame.error.toFixed(3)}. The signal is dashed.`;
    const limit = Math.max(10, ...data.map(Math.abs));
    panel("explorer-fit", caption, limit, (pen) => [
      ...data.map((v, i) => pen.dot(i + 1, v, "datum")),
      pen.line(unpack(frame.fit, STATES.limit), "solid"),
      pen.line(unpack(setting.signal, STATES.limit), "dashed"),
    ]);
  }

  function drawDual(k, frame) {
    const dual = unpack(frame.dual);
    const caption = "The dual vector, divided by nλ, is ±1 at each knot.";
    panel("explorer-dual", caption, 1.1, (pen) => [
      pen.line(dual, "solid"),
      ...frame.knots.map((j) => pen.dot(j, dual[j - k - 1], "contact")),
    ]);
  }

  function drawEnvelope(setting, frame, ratio, knots, pattern) {
    if (!frame.best) {
      const caption = "Below λₘᵢₙ a weight exceeds 1, so there is no envelope.";
      panel("explorer-envelope", caption, 1.1, () => []);
      return;
    }
    let caption = `Γ² = ${rounded(frame.gamma2)}, from the optimal q (dashed). `;
    if (setting.paper) {
      const verdict = frame.feasible ? "is inside" : "leaves";
      const where = frame.feasible ? "" : ", in the rows with a tick";
      caption += `The paper's q (solid) <b>${verdict}</b> the envelope${where}.
        Theorem 1.1 asks for ${rounded(setting.needed)} λₘᵢₙ.`;
    } else {
      caption += "An interval is too short for the paper's q.";
    }
    panel("explorer-envelope", caption, 1.1, (pen) => [
      pen.band(unpack(setting.w).map((w) => 1 - w / ratio)),
      setting.paper ? pen.line(unpack(setting.paper), "solid") : "",
      pen.line(unpack(frame.best), "dashed"),
      ...(frame.outside ?? []).map(pen.tick),
      ...knots.map((j, i) => pen.dot(j, pattern[i] === "+" ? 1 : -1, "knot")),
    ]);
  }

  function draw() {
    const k = Number(order.value) + 1;
    const pattern = STATES.signs[signs.value];
    const knots = [STATES.ends[0], STATES.middle[middle.value], STATES.ends[1]];
    const setting = STATES.settings[`${k} ${pattern} ${knots[1]}`];
    const frame = setting.frames[lambda.value];
    const ratio = 10 ** STATES.logRatios[k][lambda.value];
    describe(order, String(k));
    describe(lambda, rounded(ratio));
    describe(signs, [...pattern].join(" ").replaceAll("-", "−"));
    describe(middle, String(knots[1]));
    root.style.setProperty("--curve", COLOURS[k]);
    drawFit(setting, frame);
    drawDual(k, frame);
    drawEnvelope(setting, frame, ratio, knots, pattern);
  }

  const ratios = STATES.logRatios[1];
  const order = slider("explorer-k", "k", Object.keys(STATES.logRatios).length, 1);
  const lambda = slider("explorer-lambda", "λ / λₘᵢₙ", ratios.length, ratios.indexOf(0) + 4);
  const signs = slider("explorer-signs", "signs", STATES.signs.length, 0);
  const middle = slider("explorer-knot", "middle knot", STATES.middle.length, STATES.middle.indexOf(150));
  for (const part of ["fit", "dual", "envelope"]) {
    root.insertAdjacentHTML("beforeend", `<div id="explorer-${part}" class="panel"></div>`);
  }
  document.getElementById("explorer-envelope").setAttribute("aria-live", "polite");
  addEventListener("resize", draw);
  addEventListener("pageshow", draw);
  draw();
})();
