/** All that a tarball holds, for the platform that this runs on. npm runs it for `npm pack` and for a git install. */
import { copyFileSync, existsSync, mkdirSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { attempt, cache, filesUnder, main, root, say } from "./setup/shell.js";
import { buildAddon, buildAll } from "./setup/steps.js";

/** Where each linked library's own licence is found, on Debian, Fedora and Alpine or in a fetched copy. */
const licences = {
  "OpenBLAS.txt": [
    process.env.BLOCK_KRYLOV_OPENBLAS_LICENSE,
    "/usr/share/doc/libopenblas-pthread-dev/copyright",
    ...filesUnder(join(cache, "openblas/usr/share/doc/libopenblas-pthread-dev/copyright")),
    "/usr/share/licenses/openblas/LICENSE",
  ],
  "node-addon-api.txt": [join(root, "node_modules/node-addon-api/LICENSE.md")],
};

// A file whose source is gone would otherwise stay, and be published.
rmSync(join(root, "dist"), { recursive: true, force: true });
main(buildAll);

const { prebuildPath } = await import("../lib/backend/node/native.js");
const addon = join(root, prebuildPath());
rmSync(dirname(addon), { recursive: true, force: true });
mkdirSync(dirname(addon), { recursive: true });
copyFileSync(buildAddon(), addon);
attempt("strip", ["--strip-unneeded", addon]);

for (const [name, places] of Object.entries(licences)) {
  const found = places.find((place) => place && existsSync(place));
  if (found) copyFileSync(found, join(dirname(addon), name));
  else say(`The licence for ${name} was not found, so do not publish this build. See docs/building.md.`);
}
say(`Made ${prebuildPath()}`);
