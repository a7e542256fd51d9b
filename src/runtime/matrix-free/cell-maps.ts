import { roundUp } from "../../base/collections.js";
import type { Floats } from "../../base/floats.js";
import type { CellProgram } from "../../kernels/layout.js";
import { type Runnable, threadsFor, type Workspace } from "../../linalg/workspace.js";
import { Team } from "../../machine/team.js";
import { type CellMap, type CellPlaces, CHUNK_NUMBERS, type MapRoom, mapTask, type MapWork } from "./map-task.js";

/** The maps of one operator. They share one job, so all must be added before any is run. */
export class CellMaps {
  readonly threads: number;
  private readonly maps: CellMap[] = [];
  private job?: Runnable;
  private readonly round: Int32Array;

  /** `work` is the multiply-adds of the largest map. */
  constructor(
    readonly space: Workspace,
    private readonly programs: readonly CellProgram[],
    private readonly batches: MapWork["batches"],
    work: number,
  ) {
    this.threads = threadsFor(space.team, work);
    this.round = space.bank.ints(1);
  }

  /** A vector with room for the ghosts. */
  vector<Vector extends Floats>({ single, firstGhost, ghostOf }: CellPlaces): Vector {
    return this.floats(single, firstGhost + ghostOf.length) as Vector;
  }

  floats(single: boolean, length: number): Floats {
    return single ? this.space.bank.singles(length) : this.space.bank.floats(length);
  }

  /** The function that adds this rank's terms of the map to its vector. */
  add(map: CellMap): () => void {
    const index = this.maps.length;
    this.maps.push(map);
    const { vector, places } = map.to;
    const { ghostOf, firstGhost, single } = places;
    const { team, handle } = this.space;
    const args = [ghostOf.length, ghostOf, firstGhost, vector];
    const addGhosts = team.backend.bindRoutine(handle.memory, single ? "addGhostSingles" : "addGhostDoubles", args);
    return () => {
      this.job ??= this.start();
      this.round[0]++;
      this.job.run(index);
      addGhosts();
    };
  }

  private start(): Runnable {
    const { space, batches, maps } = this;
    const { backend } = space.team;
    const programs = this.programs.map((program) => backend.partToRun(program));
    const widest = Math.max(...programs.map(({ layout }) => layout.systemSize));
    const length = roundUp(CHUNK_NUMBERS + widest * backend.singleLanes, backend.singleLanes);
    const roomFor = (single: boolean): MapRoom => ({
      numbers: this.floats(single, 2 * length),
      homes: programs.map((program) =>
        space.bank.ints(backend.mapBytes(program, single) / Int32Array.BYTES_PER_ELEMENT),
      ),
    });
    const rooms = space.perThread(() => [false, true].map(roomFor));
    const team = this.threads > 1 ? space.team : new Team(backend);
    const claims = { taken: space.bank.ints(maps[0].to.places.ghostCuts.length - 1), round: this.round };
    return space.keep(team.job(mapTask, { bank: space.handle, programs, batches, maps, rooms, claims }));
  }
}
