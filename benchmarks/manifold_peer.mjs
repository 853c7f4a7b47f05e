// The peer of benchmark_booleans: Manifold, as WebAssembly. Install it with `npm install manifold-3d`.
import { readFileSync } from 'node:fs';
import loadManifold from 'manifold-3d';

const library = await loadManifold();
library.setup();
const { Manifold, Mesh } = library;

const words = readFileSync(process.argv[2], 'utf8').trim().split(/\s+/);
let position = 1;
const take = (count) => words.slice(position, (position += count)).map(Number);
const operation = words[0];
const [targetCount, meshCount] = take(2);
const meshes = Array.from({ length: meshCount }, () => {
  const [vertices, triangles] = take(2);
  const vertProperties = Float32Array.from(take(3 * vertices));
  return new Mesh({ numProp: 3, vertProperties, triVerts: Uint32Array.from(take(3 * triangles)) });
});

const overlap = (a, b) => [0, 1, 2].every((axis) => a.min[axis] <= b.max[axis] && b.min[axis] <= a.max[axis]);

// Manifold is quickest with all its operands in one call, where no mesh is needed between them.
function run(solids) {
  if (operation !== 'subtract_each') {
    const result = operation === 'unite' ? Manifold.union(solids) : Manifold.difference(solids);
    result.getMesh();
    return [result];
  }
  const targets = solids.splice(0, targetCount);
  const boxes = targets.map((target) => target.boundingBox());
  for (const cutter of solids) {
    const box = cutter.boundingBox();
    targets.forEach((target, i) => {
      if (!overlap(box, boxes[i])) return;
      targets[i] = target.subtract(cutter);
      targets[i].getMesh();
      target.delete();
    });
  }
  return targets;
}

let best = Infinity;
let volume = 0;
for (let runs = 0, total = 0; total < 1 || (runs < 3 && total < 10); ++runs) {
  const start = performance.now();
  const solids = meshes.map((mesh) => new Manifold(mesh));
  const results = run(solids);
  const seconds = (performance.now() - start) / 1000;
  best = Math.min(best, seconds);
  total += seconds;
  volume = results.reduce((sum, result) => sum + result.volume(), 0);
  for (const solid of [...solids, ...results]) solid.delete();
}
console.log(best, volume);
