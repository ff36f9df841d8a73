#include <savdg/base/memory.h>
#include <savdg/input/parameters.h>
#include <savdg/solver/methods.h>
#include <savdg/space/extent.h>

#include <limits>

namespace savdg::internal
{
  namespace
  {

    constexpr bool has_fftw  = SAVDG_WITH_FFTW;
    constexpr bool has_mumps = SAVDG_WITH_MUMPS;

    bool
    is_built(const Method method)
    {
      return (has_fftw || method != Method::transform) &&
             (has_mumps || method != Method::direct);
    }

    const as::Choices<Method> methods = {{"transform", Method::transform},
                                         {"direct", Method::direct},
                                         {"multigrid", Method::multigrid},
                                         {"cg", Method::cg}};

    const as::Choices<Formulation> formulations = {{"hybrid", Formulation::hybrid},
                                                   {"augmented", Formulation::augmented},
                                                   {"reduced", Formulation::reduced}};

    /** Below this, A has large negative eigenvalues, and no smoother works. */
    constexpr double least_penalty_for_multigrid = 0.5;

    /** The methods that apply, as the benchmark ranks them. */
    std::vector<Method>
    fastest_first(const ProblemSize &size)
    {
      if (size.is_lattice && is_built(Method::transform))
        return {Method::transform};
      if (size.penalty < least_penalty_for_multigrid)
        return {Method::direct, Method::cg};

      // On cells as skewed as those of split tetrahedra, multigrid is slow or fails.
      constexpr double least_squareness_for_multigrid      = 0.35;
      constexpr double unknowns_where_multigrid_wins_in_3d = 5e4;
      if (size.element.dim == 3 && size.squareness > least_squareness_for_multigrid &&
          size.cells * size.element.dofs_per_cell() > unknowns_where_multigrid_wins_in_3d)
        return {Method::multigrid, Method::cg};
      return {Method::direct, Method::multigrid, Method::cg};
    }

    /**
     * The numbers in the factors of a nested dissection, which has separators of one
     * cell.
     */
    double
    factor_entries(const ProblemSize &size)
    {
      const double block = std::pow(size.element.dofs_per_cell(), 2);
      if (size.element.dim == 3)
        return 8 * block * std::pow(size.cells, 4. / 3);
      return block * size.cells *
             (size.element.dim == 2 ? 1.8 * std::log2(size.cells + 1) : 4);
    }

    bool
    fits(const ProblemSize &size,
         const Method       method,
         const Formulation  formulation,
         const double       memory)
    {
      // Trilinos and MUMPS count rows in an int.
      return size.cells * size.element.dofs_per_cell() <=
               std::numeric_limits<int>::max() &&
             estimate_memory(size, method, formulation) <= memory;
    }

    std::string
    what_would_fit(ProblemSize       size,
                   const Method      method,
                   const Formulation formulation,
                   const double      memory)
    {
      while (size.cells >= 1 && !fits(size, method, formulation, memory))
        {
          size.cells = std::floor(0.97 * size.cells);
          size.replicated_cells *= 0.97;
        }
      const std::string a_side =
        rounded_text(std::floor(std::pow(size.cells, 1. / size.element.dim)), 10);
      return "about " + rounded_text(size.cells, 2) + " cells would fit (" + a_side +
             " a side)";
    }
  } // namespace

  std::string
  name_of(const Method method)
  {
    return name_of(method, methods);
  }

  void
  SolverSettings::declare(const Section &section)
  {
    section.read(
      "Formulation",
      formulation,
      "hybrid",
      as::choice(formulations),
      "hybrid pre-evaluates r. augmented and reduced solve the paper's coupled "
      "systems, for comparison.");
    section.read(
      "Method",
      method,
      "auto",
      as::auto_or(as::choice(methods)),
      "transform (uniform boxes), direct, multigrid (with an Interior penalty) "
      "or cg. auto is the fastest that "
      "applies and fits into memory.");
    section.read("Stored factorizations",
                 stored_factorizations,
                 "auto",
                 as::auto_or(as::integer_in(1, 100)),
                 "direct keeps the factors of so many step sizes, if they fit into "
                 "memory. auto is 1 at a fixed step, else 6.");
    section.read("Tolerance",
                 iteration.tolerance,
                 "auto",
                 as::auto_or(as::real_in(1e-16, 0.1)),
                 "The relative residual of an iterative solve. auto is 1e-11 for "
                 "multigrid, else 1e-13.");
    section.read("Iteration limit",
                 iteration.limit,
                 "auto",
                 as::auto_or(as::integer_in(1, 1'000'000'000)),
                 "The run fails if one iterative solve needs more. auto is 5000 for "
                 "multigrid, else a million.");
  }

  double
  estimate_memory(const ProblemSize &size,
                  const Method       method,
                  const Formulation  formulation)
  {
    const Element &element  = size.element;
    const double   n        = element.dofs_per_cell();
    const double   n_tensor = std::pow(element.degree + 1, element.dim);
    const double   unknowns = size.cells * n;

    double bytes =
      size.cells * (150 + 200 * element.dim + 110 * n_tensor) + 110 * unknowns;
    constexpr std::array<double, 3> bytes_per_coarse_cell = {250, 900, 2000};
    bytes += size.replicated_cells * bytes_per_coarse_cell[element.dim - 1];
    if (method == Method::transform)
      bytes += element.family == Family::dgp ? 8 * n * unknowns : 0;
    else
      {
        const double row_length =
          (2 * element.dim + 1) * (size.is_lattice ? element.degree + 1 : n);
        bytes += unknowns * (400 + 27 * row_length);
      }
    if (method == Method::direct)
      bytes += 24 * factor_entries(size);
    if (method == Method::multigrid)
      bytes += unknowns * (1700 + 4 * n);
    if (formulation == Formulation::reduced)
      bytes += 8 * unknowns * unknowns;
    return bytes;
  }

  Method
  choose_method(const SolverSettings &settings,
                const ProblemSize    &size,
                const double          memory)
  {
    if (settings.method == Method::transform && !size.is_lattice)
      throw ParameterError("Solver/Method",
                           "transform needs a box of equal cells; use auto or direct");
    if (settings.method == Method::multigrid &&
        size.penalty < least_penalty_for_multigrid)
      throw ParameterError("Solver/Method",
                           "multigrid needs an Interior penalty of " +
                             rounded_text(least_penalty_for_multigrid) +
                             " or more, and 1 is usual; without one, use direct or cg");
    std::vector<Method> candidates =
      settings.method ? std::vector{*settings.method} : fastest_first(size);
    candidates.erase(
      std::stable_partition(candidates.begin(), candidates.end(), is_built),
      candidates.end());
    if (candidates.empty())
      throw ParameterError("Solver/Method",
                           std::string("needs ") +
                             (settings.method == Method::direct ? "MUMPS" : "FFTW") +
                             ", which this savdg was built without");

    for (const Method method : candidates)
      if (fits(size, method, settings.formulation, memory))
        return method;

    const auto need = [&](const Method method) {
      return estimate_memory(size, method, settings.formulation);
    };
    const Method leanest = *std::min_element(
      candidates.begin(), candidates.end(), [&](const Method a, const Method b) {
        return need(a) < need(b);
      });
    const std::string cause =
      rounded_text(size.cells) + " cells with " +
      rounded_text(size.cells * size.element.dofs_per_cell()) +
      " unknowns are too many for " + name_of(leanest) +
      (need(leanest) > memory ?
         ": they need about " + memory_text(need(leanest)) +
           " of memory, and the ranks have " + memory_text(memory) :
         ": the limit is 2^31 unknowns") +
      "; " + what_would_fit(size, leanest, settings.formulation, memory);
    ProblemSize without_copies      = size;
    without_copies.replicated_cells = 0;
    if (fits(without_copies, leanest, settings.formulation, memory))
      throw ParameterError(size.parameter,
                           cause +
                             "; every rank stores the whole coarse mesh, so fewer ranks "
                             "would do, or in 2D and 3D a coarser mesh that is refined "
                             "more often (for a box, Cells with more factors of 2)");
    if (fits(size, leanest, Formulation::hybrid, memory))
      throw ParameterError("Solver/Formulation",
                           "reduced holds a dense matrix, so " + cause +
                             ", or use hybrid");
    throw ParameterError(size.parameter, cause);
  }

  ChosenBackend
  make_backend(const Space &space, const Form &form, const SolverSettings &settings)
  {
    const std::optional<Lattice> lattice = find_lattice(space.mesh);
    const ProblemSize            size{space.element,
                           static_cast<double>(space.n_cells),
                           lattice.has_value(),
                           form.penalty,
                           "Domain/Cells",
                           count_replicated_cells(space.mesh),
                           lattice ? 1 : least_squareness(space)};
    const double                 memory = available_memory(space.comm);
    const Method                 method = choose_method(settings, size, memory);
    if constexpr (has_fftw)
      if (method == Method::transform)
        return {method, make_transform_backend(space, form, *lattice)};
    if constexpr (has_mumps)
      if (method == Method::direct)
        {
          const double that_fit = std::max(
            1., 0.7 * memory / estimate_memory(size, method, settings.formulation));
          return {method,
                  make_direct_backend(
                    space,
                    form,
                    static_cast<unsigned int>(std::min<double>(
                      settings.stored_factorizations.value_or(1), that_fit)))};
        }
    if (method == Method::multigrid)
      return {method, make_multigrid_backend(space, form, settings.iteration)};
    return {method, make_cg_backend(space, form, settings.iteration)};
  }
} // namespace savdg::internal
