// However threads interleave, each place of a loop is taken exactly once in each round.
import { describe, expect, it } from "vitest";
import { range } from "../../src/base/collections.js";
import { routinesFor } from "../../src/linalg/dispatch.js";
import { shareOf } from "../../src/linalg/shares.js";
import { Team } from "../../src/machine/team.js";
import { seeded } from "../golden/meshes.js";

describe.each(["wasm", "ts"] as const)("sharing places on %s", (backend) => {
  const bank = new Team(backend).newBank();
  const { nextPlace } = routinesFor(bank.handle);
  const random = seeded(5);
  const claimsFor = (places) => ({ taken: bank.ints(places), round: bank.ints(1) });

  /** The places that each thread takes in one round, if only those that are `present` work, in a random order. */
  function playRound(places, count, claims, mayHelp, present = range(count)) {
    claims.round[0]++;
    const taken = range(count).map(() => [] as number[]);
    for (let working = present; working.length > 0;) {
      const index = working[Math.floor(Math.abs(random()) * working.length)];
      const place = nextPlace(...shareOf({ index, count }, places, claims, mayHelp), taken[index].at(-1) ?? -1);
      if (place >= 0) taken[index].push(place);
      else working = working.filter((other) => other !== index);
    }
    return taken;
  }
  const sorted = (taken) => taken.flat().sort((a, b) => a - b);
  const sizes = [1, 2, 3, 7, 16, 33].flatMap((places) => [1, 2, 3, 5, 8].map((count) => [places, count]));

  it("takes each place once, round after round", () => {
    for (const [places, count] of sizes) {
      const claims = claimsFor(places);
      for (let round = 0; round < 20; round++)
        expect(sorted(playRound(places, count, claims, true)), `${places} by ${count}`).toEqual(range(places));
    }
  });

  it("leaves nothing undone if workers stay away", () => {
    for (const [places, count] of sizes)
      for (const present of [[0], range(count).filter((index) => index % 2 === 0)])
        expect(sorted(playRound(places, count, claimsFor(places), true, present))).toEqual(range(places));
  });

  it("gives each thread one even run of places if nobody may help", () => {
    for (const [places, count] of sizes) {
      const taken = playRound(places, count, claimsFor(places), false);
      expect(taken.flat()).toEqual(range(places));
      for (const { length } of taken) expect(Math.abs(length - places / count)).toBeLessThan(1);
    }
  });
});
