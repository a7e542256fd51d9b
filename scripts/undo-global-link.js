// Lets `npm install --global GIT-URL` work. npm prepares its temporary clone with a second `npm install`, which
// inherits --global, and so puts a link to the clone where the first is about to unpack the package. The clone is then
// deleted. This turns the link back into an empty folder.
//
// It relies on `bundleDependencies` in package.json: npm unpacks a package that bundles anything before it starts on
// the other dependencies, which would otherwise be on their way into that same folder.
import { execSync } from "node:child_process";
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from "node:fs";
import { join } from "node:path";

const preparesGitClone = process.env._PACOTE_NO_PREPARE_ !== undefined;
if (preparesGitClone) {
  const globalRoot = execSync("npm root --global --json=false", { encoding: "utf8" }).trim();
  const place = join(globalRoot, process.env.npm_package_name);
  const isLink = lstatSync(place, { throwIfNoEntry: false })?.isSymbolicLink();
  if (isLink && existsSync(place) && realpathSync(place) === realpathSync(".")) {
    unlinkSync(place);
    mkdirSync(place);
  }
}
