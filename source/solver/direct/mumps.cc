#include <savdg/base/memory.h>
#include <savdg/base/parallel/own_communicator.h>
#include <savdg/errors.h>
#include <savdg/solver/direct/mumps.h>

#include <zmumps_c.h>

#include <numeric>

namespace savdg::internal
{
  void
  require_memory(const double needs, MPI_Comm comm)
  {
    // The estimate that chose this solver knew the number of cells, but not their graph.
    if (const double available = available_memory(comm); needs > available)
      throw RunError("the factors of the direct solver need " + memory_text(needs) +
                     " of memory, and the ranks have " + memory_text(available) +
                     "; take fewer cells, the method matrix-free, or multigrid with an "
                     "Interior penalty");
  }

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
      if (!mpi_has_ended())
        attempt(Job::finish);
    }

    MUMPS_INT &
    control(const int number)
    {
      return icntl[number - 1];
    }

    /** The memory that MUMPS's analysis foresees, over all ranks. */
    double
    bytes_needed() const
    {
      return 1e6 * infog[16];
    }

    /** The rows that this rank has eliminated. */
    int
    n_eliminated() const
    {
      return info[22];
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
                             MPI_Comm          comm)
    : comm(comm)
    , owned_rows(CountsAndOffsets::gather(n_owned_rows, comm))
    , instance(std::make_unique<Instance>(comm))
  {
    Instance &mumps   = *instance;
    mumps.control(18) = 3; // each rank brings its own entries
    mumps.control(7) =
      2; // minimum fill, which every MUMPS has; PORD aborts on dense graphs

    mumps.n       = static_cast<int>(owned_rows.total);
    mumps.nnz_loc = static_cast<MUMPS_INT8>(entries.values.size());
    mumps.irn_loc = entries.rows.data();
    mumps.jcn_loc = entries.columns.data();
    mumps.a_loc   = reinterpret_cast<ZMUMPS_COMPLEX *>(entries.values.data());
    mumps.run(Instance::Job::analyze);
    require_memory(mumps.bytes_needed(), comm);
    mumps.factor();

    mumps.control(20) = 10; // each rank brings its rows of the right-hand sides
    mumps.control(21) = 1;  // and keeps a part of the solutions
    mumps.nloc_rhs    = static_cast<int>(n_owned_rows);
    mumps.lrhs_loc    = std::max(1, mumps.nloc_rhs);
    mumps.lsol_loc    = std::max(1, mumps.n_eliminated());
    rhs_rows.resize(mumps.lrhs_loc);
    std::iota(rhs_rows.begin(), rhs_rows.end(), owned_rows.offsets[this_rank(comm)] + 1);
    solution_rows.resize(mumps.lsol_loc);
    mumps.irhs_loc = rhs_rows.data();
    mumps.isol_loc = solution_rows.data();
  }

  MumpsFactors::~MumpsFactors() = default;

  void
  MumpsFactors::solve(Eigen::Matrix4Xd &pairs)
  {
    // MUMPS takes no empty array, even from a rank without rows.
    Instance &mumps = *instance;
    complex_rhs.resize(mumps.lrhs_loc, 2);
    complex_solution.resize(mumps.lsol_loc, 2);
    complex_rhs.topRows(pairs.cols()) =
      Eigen::Matrix2Xcd::Map(
        reinterpret_cast<const std::complex<double> *>(pairs.data()), 2, pairs.cols())
        .transpose();
    mumps.nrhs    = 2;
    mumps.rhs_loc = reinterpret_cast<ZMUMPS_COMPLEX *>(complex_rhs.data());
    mumps.sol_loc = reinterpret_cast<ZMUMPS_COMPLEX *>(complex_solution.data());

    mumps.run(Instance::Job::solve);

    if (!scatter)
      scatter = plan_scatter();
    const Eigen::Matrix2Xcd eliminated =
      complex_solution.topRows(mumps.n_eliminated()).transpose();
    pairs(Eigen::indexing::all, scatter->rows) =
      scatter->router.send(Eigen::Matrix4Xd::Map(
        reinterpret_cast<const double *>(eliminated.data()), 4, eliminated.cols()));
  }

  MumpsFactors::SolutionScatter
  MumpsFactors::plan_scatter() const
  {
    Eigen::RowVectorXd        rows(instance->n_eliminated());
    std::vector<unsigned int> owners;
    for (Eigen::Index i = 0; i < rows.size(); ++i)
      {
        const int row = solution_rows[i] - 1;
        owners.push_back(owned_rows.owner_of(row));
        rows[i] = row - owned_rows.offsets[owners.back()];
      }
    const Router router(owners, comm);
    return {router, router.send(rows).transpose().cast<int>()};
  }
} // namespace savdg::internal
