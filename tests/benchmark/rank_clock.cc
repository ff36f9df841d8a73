/**
 * Preloaded into an MPI program, this gives each rank the clock that it would have on a
 * core of its own, so that a small machine can time many ranks.
 *
 * The clock advances by the rank's processor time outside MPI, and by a price for each
 * message. A collective first sets it to the latest clock among its ranks. Waiting for a
 * single message, contention for memory and the file system are free, so it flatters.
 * std::chrono::steady_clock shows this time. At the end, rank 0 prints the largest of
 * each count.
 */
#include <mpi.h>
#include <sys/resource.h>

#include <array>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <ctime>

namespace
{
  constexpr double seconds_per_message = 2e-6, seconds_per_byte = 1e-9;

  double seconds = 0;

  /** Collectives, all-to-all exchanges, messages, and bytes of memory. */
  std::array<double, 4> counts{};

  /** Stops the clock for as long as it lives. MPI may call itself, so these nest. */
  class Pause
  {
  public:
    enum class Kind
    {
      call,
      poll
    };

    explicit Pause(const Kind kind = Kind::call)
      : kind(kind)
    {
      if (depth++ > 0)
        return;
      // A loop that does little but poll is waiting.
      constexpr double least_work = 3e-6;
      const double     work       = processor_time() - resumed_at;
      seconds += last_kind == Kind::poll && work < least_work ? 0 : work;
    }

    Pause(const Pause &) = delete;
    Pause &
    operator=(const Pause &) = delete;

    ~Pause()
    {
      if (--depth > 0)
        return;
      last_kind  = kind;
      resumed_at = processor_time();
    }

    static inline int depth = 0;

  private:
    static double
    processor_time()
    {
      timespec time{};
      clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
      return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
    }

    static inline double resumed_at = 0;
    static inline Kind   last_kind  = Kind::call;

    Kind kind;
  };

  int
  size_of(MPI_Comm comm)
  {
    int size = 0;
    PMPI_Comm_size(comm, &size);
    return size;
  }

  double
  time_for(const double count, MPI_Datatype type)
  {
    int size = 0;
    if (count > 0)
      PMPI_Type_size(type, &size);
    return seconds_per_byte * count * size;
  }

  void
  send(const int count, MPI_Datatype type)
  {
    seconds += seconds_per_message + time_for(count, type);
    ++counts[2];
  }

  void
  meet(MPI_Comm     comm,
       const double count   = 0,
       MPI_Datatype type    = MPI_BYTE,
       double      &counter = counts[0])
  {
    if (size_of(comm) == 1)
      return;
    PMPI_Allreduce(MPI_IN_PLACE, &seconds, 1, MPI_DOUBLE, MPI_MAX, comm);
    seconds += std::log2(size_of(comm)) * seconds_per_message + time_for(count, type);
    ++counter;
  }

  void
  meet_with_parts(MPI_Comm comm, const int *sizes, MPI_Datatype type)
  {
    meet(comm);
    for (int rank = 0; rank < size_of(comm); ++rank)
      seconds += time_for(sizes[rank], type);
  }

  void
  send_to_all(MPI_Comm comm, const int *sizes, MPI_Datatype type)
  {
    meet(comm, 0, type, counts[1]);
    for (int rank = 0; rank < size_of(comm); ++rank)
      if (sizes[rank] > 0)
        send(sizes[rank], type);
  }

  using In      = const void *;
  using Out     = void *;
  using Sizes   = const int *;
  using Type    = MPI_Datatype;
  using Comm    = MPI_Comm;
  using Request = MPI_Request *;
  using Status  = MPI_Status *;
} // namespace

// NOLINTBEGIN: MPI fixes the names, and its header those of the parameters.
// clang-format off
#define INTERCEPT(kind, name, parameters, arguments, cost) \
  int MPI_##name parameters                                \
  {                                                        \
    const Pause pause(Pause::Kind::kind);                  \
    if (Pause::depth == 1) { cost; }                       \
    return PMPI_##name arguments;                          \
  }
#define REDUCTION(name) \
  INTERCEPT(call, name, (In a, Out b, int n, Type t, MPI_Op o, Comm c), (a, b, n, t, o, c), meet(c, n, t))
#define TO_ALL(name) \
  INTERCEPT(call, name, (In a, int m, Type s, Out b, int n, Type t, Comm c), (a, m, s, b, n, t, c), meet(c, 1. * n * size_of(c), t))
#define SEND(name) \
  INTERCEPT(call, name, (In a, int n, Type t, int to, int tag, Comm c), (a, n, t, to, tag, c), send(n, t))
#define START_SEND(name) \
  INTERCEPT(call, name, (In a, int n, Type t, int to, int tag, Comm c, Request r), (a, n, t, to, tag, c, r), send(n, t))

REDUCTION(Allreduce) REDUCTION(Scan) REDUCTION(Exscan) REDUCTION(Reduce_scatter_block)
TO_ALL(Allgather) TO_ALL(Alltoall)
SEND(Send) SEND(Rsend) SEND(Ssend) START_SEND(Isend) START_SEND(Issend)

INTERCEPT(call, Barrier, (Comm c), (c), meet(c))
INTERCEPT(call, Bcast, (Out a, int n, Type t, int root, Comm c), (a, n, t, root, c), meet(c, n, t))
INTERCEPT(call, Reduce, (In a, Out b, int n, Type t, MPI_Op o, int root, Comm c), (a, b, n, t, o, root, c), meet(c, n, t))
INTERCEPT(call, Reduce_scatter, (In a, Out b, Sizes n, Type t, MPI_Op o, Comm c), (a, b, n, t, o, c), meet_with_parts(c, n, t))
INTERCEPT(call, Gather, (In a, int m, Type s, Out b, int n, Type t, int root, Comm c), (a, m, s, b, n, t, root, c), meet(c, 1. * n * size_of(c), t))
INTERCEPT(call, Gatherv, (In a, int m, Type s, Out b, Sizes n, Sizes at, Type t, int root, Comm c), (a, m, s, b, n, at, t, root, c), meet(c, 1. * m * size_of(c), t))
INTERCEPT(call, Allgatherv, (In a, int m, Type s, Out b, Sizes n, Sizes at, Type t, Comm c), (a, m, s, b, n, at, t, c), meet_with_parts(c, n, t))
INTERCEPT(call, Alltoallv, (In a, Sizes m, Sizes from, Type s, Out b, Sizes n, Sizes at, Type t, Comm c), (a, m, from, s, b, n, at, t, c), send_to_all(c, n, t))
INTERCEPT(call, Iallreduce, (In a, Out b, int n, Type t, MPI_Op o, Comm c, Request r), (a, b, n, t, o, c, r), ++counts[0])
INTERCEPT(call, Ibarrier, (Comm c, Request r), (c, r), ++counts[0])
INTERCEPT(call, Comm_dup, (Comm c, Comm *d), (c, d), meet(c))
INTERCEPT(call, Comm_split, (Comm c, int part, int key, Comm *d), (c, part, key, d), meet(c))
INTERCEPT(call, Comm_split_type, (Comm c, int type, int key, MPI_Info i, Comm *d), (c, type, key, i, d), meet(c))
INTERCEPT(call, Comm_create, (Comm c, MPI_Group g, Comm *d), (c, g, d), meet(c))
INTERCEPT(call, File_open, (Comm c, const char *name, int mode, MPI_Info i, MPI_File *f), (c, name, mode, i, f), meet(c))

// These only wait.
INTERCEPT(call, Init, (int *n, char ***words), (n, words), )
INTERCEPT(call, Init_thread, (int *n, char ***words, int wanted, int *given), (n, words, wanted, given), )
INTERCEPT(call, Comm_create_group, (Comm c, MPI_Group g, int tag, Comm *d), (c, g, tag, d), )
INTERCEPT(call, Comm_free, (Comm *c), (c), )
INTERCEPT(call, File_sync, (MPI_File f), (f), )
INTERCEPT(call, File_close, (MPI_File *f), (f), )
INTERCEPT(call, Recv, (Out a, int n, Type t, int from, int tag, Comm c, Status s), (a, n, t, from, tag, c, s), )
INTERCEPT(call, Irecv, (Out a, int n, Type t, int from, int tag, Comm c, Request r), (a, n, t, from, tag, c, r), )
INTERCEPT(call, Probe, (int from, int tag, Comm c, Status s), (from, tag, c, s), )
INTERCEPT(call, Wait, (Request r, Status s), (r, s), )
INTERCEPT(call, Waitall, (int n, Request r, Status s), (n, r, s), )
INTERCEPT(call, Waitany, (int n, Request r, int *i, Status s), (n, r, i, s), )
INTERCEPT(poll, Waitsome, (int n, Request r, int *m, int *i, Status s), (n, r, m, i, s), )
INTERCEPT(poll, Iprobe, (int from, int tag, Comm c, int *done, Status s), (from, tag, c, done, s), )
INTERCEPT(poll, Test, (Request r, int *done, Status s), (r, done, s), )
INTERCEPT(poll, Testall, (int n, Request r, int *done, Status s), (n, r, done, s), )
INTERCEPT(poll, Testsome, (int n, Request r, int *m, int *i, Status s), (n, r, m, i, s), )
  // clang-format on
  // NOLINTEND

  std::chrono::steady_clock::time_point std::chrono::steady_clock::now() noexcept
{
  const Pause pause;
  return time_point(duration_cast<duration>(chrono::duration<double>(::seconds)));
}

int
MPI_Finalize()
{
  int rank = 0;
  PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  counts[3] = 1024. * static_cast<double>(usage.ru_maxrss);
  PMPI_Allreduce(
    MPI_IN_PLACE, counts.data(), counts.size(), MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  if (rank == 0)
    std::fprintf(stderr,
                 "collectives=%.0f exchanges=%.0f messages=%.0f memory=%.0f\n",
                 counts[0],
                 counts[1],
                 counts[2],
                 counts[3]);
  return PMPI_Finalize();
}
