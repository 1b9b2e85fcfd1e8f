/** Problems from the papers whose product counts do not hang on rounding. Each is `[name, A, B, options, shifts]`. */
export function steadyCases(gallery) {
  const block = ({ rows }, columns, complex) => gallery.randomBlock({ rows, columns, complex });
  const [first, third] = [1, 3].map((spectrum) => gallery.bidiagonal({ spectrum }));
  const poisson = gallery.poisson2d({ grid: 30 });
  const flow = gallery.convectionDiffusion2d({ grid: 30, velocity: [9, 4] });
  const wave = gallery.convectionDiffusion2d({ grid: 20, velocity: [9, 4], reaction: { re: 10, im: 60 } });
  const deflated = { basisSize: 90, deflate: 6 };
  return [
    ["bgmres-dr", third, block(third, 3), { method: "bgmres-dr", ...deflated }],
    ["ib-bgmres-dr", first, block(first, 3), { method: "ib-bgmres-dr", ...deflated, tolerance: 1e-6 }],
    ["ib-bgcro-dr, complex", wave, block(wave, 3, true), { method: "ib-bgcro-dr", basisSize: 40, deflate: 6 }],
    ["gl-gmres", flow, block(flow, 2), { method: "gl-gmres", restart: 20 }],
    ["gmres", flow, block(flow, 2), { method: "gmres", restart: 20 }],
    ["bcg", poisson, block(poisson, 4), { method: "bcg" }],
    ["minres", poisson, block(poisson, 2), { method: "minres" }],
    ["bl-idr, complex", wave, block(wave, 4, true), { method: "bl-idr" }],
    ["bicgstab", third, block(third, 8), { method: "bicgstab" }],
    ["s-bgmres-dr-sh", third, block(third, 3), { method: "s-bgmres-dr-sh", ...deflated }, [0, -0.4, -2]],
  ];
}
