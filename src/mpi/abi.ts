// What the two binary interfaces of MPI disagree on. test/system/mpi-abi.test.ts holds this to each one's mpi.h.
import type { Family } from "./launch.js";

/** Each predefined handle: the symbol whose address it is in Open MPI, and its number in MPICH. */
export const HANDLES = {
  MPI_COMM_WORLD: { openmpi: "ompi_mpi_comm_world", mpich: 0x44000000 },
  MPI_INFO_NULL: { openmpi: "ompi_mpi_info_null", mpich: 0x1c000000 },
  MPI_BYTE: { openmpi: "ompi_mpi_byte", mpich: 0x4c00010d },
  MPI_INT: { openmpi: "ompi_mpi_int", mpich: 0x4c000405 },
  MPI_DOUBLE: { openmpi: "ompi_mpi_double", mpich: 0x4c00080b },
  MPI_MAX: { openmpi: "ompi_mpi_op_max", mpich: 0x58000001 },
  MPI_SUM: { openmpi: "ompi_mpi_op_sum", mpich: 0x58000003 },
} as const satisfies Record<string, Record<Family, unknown>>;

export const INTEGERS = {
  MPI_ANY_SOURCE: { openmpi: -1, mpich: -2 },
  MPI_COMM_TYPE_SHARED: { openmpi: 0, mpich: 1 },
  MPI_THREAD_FUNNELED: { openmpi: 1, mpich: 1 },
  MPI_MAX_LIBRARY_VERSION_STRING: { openmpi: 256, mpich: 8192 },
} as const satisfies Record<string, Record<Family, number>>;

/** Addresses with a special meaning. */
export const ADDRESSES = {
  MPI_IN_PLACE: { openmpi: 1, mpich: -1 },
  MPI_STATUS_IGNORE: { openmpi: 0, mpich: 1 },
  MPI_STATUSES_IGNORE: { openmpi: 0, mpich: 1 },
} as const satisfies Record<string, Record<Family, number>>;

/** The C type that a communicator, datatype, operation, info or request is passed as. */
export const HANDLE_TYPE: Readonly<Record<Family, string>> = { openmpi: "void *", mpich: "int" };

/** The parameters of every function that we call, as mpi.h declares them. All return an int. */
export const FUNCTIONS = {
  MPI_Get_library_version: ["char *", "int *"],
  MPI_Init_thread: ["int *", "char ***", "int", "int *"],
  MPI_Finalize: [],
  MPI_Abort: ["MPI_Comm", "int"],
  MPI_Comm_rank: ["MPI_Comm", "int *"],
  MPI_Comm_size: ["MPI_Comm", "int *"],
  MPI_Comm_dup: ["MPI_Comm", "MPI_Comm *"],
  MPI_Comm_split_type: ["MPI_Comm", "int", "int", "MPI_Info", "MPI_Comm *"],
  MPI_Isend: ["const void *", "int", "MPI_Datatype", "int", "int", "MPI_Comm", "MPI_Request *"],
  MPI_Irecv: ["void *", "int", "MPI_Datatype", "int", "int", "MPI_Comm", "MPI_Request *"],
  MPI_Iprobe: ["int", "int", "MPI_Comm", "int *", "MPI_Status *"],
  MPI_Testall: ["int", "MPI_Request *", "int *", "MPI_Status *"],
  MPI_Iallreduce: ["const void *", "void *", "int", "MPI_Datatype", "MPI_Op", "MPI_Comm", "MPI_Request *"],
  MPI_Iallgatherv: [
    ...["const void *", "int", "MPI_Datatype"],
    ...["void *", "const int *", "const int *", "MPI_Datatype", "MPI_Comm", "MPI_Request *"],
  ],
} as const satisfies Record<string, readonly string[]>;
