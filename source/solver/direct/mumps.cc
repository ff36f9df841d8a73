#include <savdg/errors.h>
#include <savdg/solver/direct/mumps.h>

#include <zmumps_c.h>

namespace savdg::internal
{
  /** MUMPS's record, with controls and results numbered from 1 as in its manual. */
  class MumpsFactors::Instance : public ZMUMPS_STRUC_C
  {
  public:
    enum class Job
    {
      finish  = -2,
      start   = -1,
      analyze = 1,
      factor  = 2,
      solve   = 3
    };

    explicit Instance(MPI_Comm comm)
      : ZMUMPS_STRUC_C{}
    {
      sym          = 2; // symmetric, not definite
      par          = 1; // rank 0 works too
      comm_fortran = MPI_Comm_c2f(comm);
      run(Job::start);
      for (const int stream : {1, 2, 3, 4})
        control(stream) = 0;
    }

    Instance(const Instance &) = delete;
    Instance &
    operator=(const Instance &) = delete;

    ~Instance()
    {
      attempt(Job::finish);
    }

    MUMPS_INT &
    control(const int number)
    {
      return icntl[number - 1];
    }

    /** Returns the error code, which is the same on all ranks. */
    int
    attempt(const Job next)
    {
      job = static_cast<int>(next);
      zmumps_c(this);
      return infog[0];
    }

    void
    run(const Job next)
    {
      attempt(next);
      throw_on_error();
    }

    void
    factor()
    {
      // Pivoting can outgrow the work space that the analysis foresaw.
      const auto lacks_space = [](const int code) {
        return code == -8 || code == -9 || code == -17 || code == -20;
      };
      MUMPS_INT &percent_spare = control(14);
      while (lacks_space(attempt(Job::factor)) && percent_spare < 10000)
        percent_spare *= 2;
      throw_on_error();
    }

  private:
    void
    throw_on_error() const
    {
      const int  code         = infog[0];
      const bool lacks_memory = code == -5 || code == -7 || code == -13;
      if (code < 0)
        throw RunError(std::string("the direct solver ") +
                       (lacks_memory ? "ran out of memory" : "failed") +
                       " (MUMPS error " + std::to_string(code) + ", " +
                       std::to_string(infog[1]) + ")");
    }
  };

  MumpsFactors::MumpsFactors(SymmetricEntries  entries,
                             const std::size_t n_owned_rows,
                             const int         block_size,
                             MPI_Comm          comm)
    : comm(comm)
    , owned_rows(Stretches::gather(n_owned_rows, comm))
    , instance(std::make_unique<Instance>(comm))
  {
    Instance &mumps   = *instance;
    mumps.control(18) = 3; // each rank brings its own entries
    // Ordering whole cells is faster and fills less. Of the orderings that every MUMPS
    // has, PORD fills least, but it aborts on tiny graphs.
    enum Ordering
    {
      minimum_fill = 2,
      pord         = 4
    };
    mumps.control(15) = -block_size;
    mumps.control(7)  = owned_rows.total / block_size > 500 ? pord : minimum_fill;

    mumps.n       = static_cast<int>(owned_rows.total);
    mumps.nnz_loc = static_cast<MUMPS_INT8>(entries.values.size());
    mumps.irn_loc = entries.rows.data();
    mumps.jcn_loc = entries.columns.data();
    mumps.a_loc   = reinterpret_cast<ZMUMPS_COMPLEX *>(entries.values.data());
    mumps.run(Instance::Job::analyze);
    mumps.factor();
  }

  MumpsFactors::~MumpsFactors() = default;

  double
  MumpsFactors::solve(Eigen::MatrixXcd &columns)
  {
    MPI_Datatype type    = MPI_CXX_DOUBLE_COMPLEX;
    const int    n_owned = static_cast<int>(columns.rows());
    gathered.resize(this_rank(comm) == 0 ? instance->n : 0, columns.cols());
    for (Eigen::Index i = 0; i < columns.cols(); ++i)
      MPI_Gatherv(columns.col(i).data(),
                  n_owned,
                  type,
                  gathered.col(i).data(),
                  owned_rows.lengths.data(),
                  owned_rows.starts.data(),
                  type,
                  0,
                  comm);

    instance->nrhs     = static_cast<int>(columns.cols());
    instance->lrhs     = instance->n;
    instance->rhs      = reinterpret_cast<ZMUMPS_COMPLEX *>(gathered.data());
    const double start = MPI_Wtime();
    instance->run(Instance::Job::solve);
    const double seconds = MPI_Wtime() - start;

    for (Eigen::Index i = 0; i < columns.cols(); ++i)
      MPI_Scatterv(gathered.col(i).data(),
                   owned_rows.lengths.data(),
                   owned_rows.starts.data(),
                   type,
                   columns.col(i).data(),
                   n_owned,
                   type,
                   0,
                   comm);
    return seconds;
  }
} // namespace savdg::internal
