#include <savdg/base/memory.h>
#include <savdg/base/parallel/collective.h>
#include <savdg/input/parameters.h>
#include <savdg/solver/methods.h>
#include <savdg/space/extent.h>
#include <savdg/space/form/matrices.h>
#include <savdg/space/form/penalties.h>

#include <limits>
#include <map>
#include <set>

namespace savdg::internal
{
  namespace
  {
    /** It has the back ends that were built: transform needs FFTW. */
    constexpr auto backend_kinds = registered<Method, BackendKind>;

    /**
     * The iterations that block Jacobi takes for a digit, summed over the real systems of
     * a stage. The slowest functions are continuous, and fall off from a corner of a cell
     * as fast as the root demands. The blocks see the penalty of a jump in them.
     */
    double
    jacobi_iterations(const LinearProblem &problem, const OperatorPolynomial &stage)
    {
      const Element &element = problem.element;
      const double   penalties =
        element.dim * face_penalty(problem.form.penalty, element.degree, 1, 1);
      double sum = 0;
      for (const auto &[center, width] : stage.factorize().factors)
        {
          // A root near the positive axis makes the system nearly singular.
          const double distance = center < 0 ? std::hypot(center, width) :
                                               width * width / std::hypot(center, width),
                       decay    = problem.least_width * std::sqrt(distance);
          sum += (width > 0 ? 2 : 1) * 1.6 *
                 std::sqrt(1 + penalties / std::min(decay, decay * decay / 2));
        }
      return sum;
    }

    /** The methods as the benchmark ranks them, whether or not they apply. */
    std::vector<Method>
    fastest_first(const LinearProblem &problem)
    {
      const unsigned int dim = problem.element.dim;

      // On cells as skewed as those of split tetrahedra, multigrid is slow or fails.
      constexpr double least_squareness_for_multigrid = 0.35;
      // The cycle for DGP is that of DGQ, with several times the unknowns.
      const double unknowns_of_a_large_problem =
        (problem.element.family == Family::dgq ? 1e4 : 5e4) * (dim == 2 ? 10 : 1);
      // In 2D direct wins until sending the fronts between the ranks takes most of its
      // time.
      const unsigned int least_ranks_for_multigrid = dim == 2 ? 128 : 1;
      const bool         prefers_multigrid =
        dim > 1 && problem.n_ranks >= least_ranks_for_multigrid &&
        problem.squareness > least_squareness_for_multigrid &&
        problem.unknowns() > unknowns_of_a_large_problem;

      std::vector<Method> order = {Method::transform,
                                   prefers_multigrid ? Method::multigrid : Method::direct,
                                   prefers_multigrid ? Method::direct : Method::multigrid,
                                   Method::cartesian,
                                   Method::matrix_free,
                                   Method::cg};

      // With so many iterations a step costs as much as one of the next best method.
      const double most_jacobi_iterations = dim == 2 && problem.n_ranks < 8 ? 40 : 80;
      if (dim > 1 && problem.is_cartesian && !problem.stage_operators.empty() &&
          std::all_of(problem.stage_operators.begin(),
                      problem.stage_operators.end(),
                      [&](const OperatorPolynomial &stage) {
                        return jacobi_iterations(problem, stage) < most_jacobi_iterations;
                      }))
        std::rotate(order.begin() + 1, order.begin() + 3, order.begin() + 4);
      return order;
    }

    /**
     * The method that the user named, or else all that apply. Throws a ParameterError.
     */
    std::vector<Method>
    candidates_for(const SolverSettings &settings, const LinearProblem &problem)
    {
      if (settings.formulation != Formulation::hybrid &&
          (!problem.equations[0].has_paper_form() || problem.equations.size() > 1 ||
           problem.equations[0].has_gradient_energy ||
           problem.form.wall_with_term_of_l()))
        throw ParameterError("Solver/Formulation",
                             "must be hybrid, unless the model is one relaxing field "
                             "that is given by kappa and a, with a constant mobility and "
                             "no derivative in its potential, and no wall is clamped");

      std::vector<Method> candidates;
      for (const Method method :
           settings.method ? std::vector{*settings.method} : fastest_first(problem))
        {
          const auto                       kind = backend_kinds().find(method);
          const std::optional<std::string> need =
            kind != backend_kinds().end() ? kind->second.unmet_need(problem) :
                                            "FFTW, which this savdg was built without";
          if (!need)
            candidates.push_back(method);
          else if (settings.method)
            throw ParameterError("Solver/Method",
                                 name_of(method) + " needs " + *need +
                                   "; auto takes a method that applies");
        }
      return candidates;
    }

    /**
     * Notes the directions of @p lattice whose walls are all hinged or fixed, and so have
     * sines where no-flux walls have cosines. Returns whether every direction has one or
     * the other.
     */
    bool
    find_waves(const Space &space, const Form &form, Lattice &lattice)
    {
      Eigen::Matrix3d counts =
        Eigen::Matrix3d::Zero(); // of no-flux, hinged and other faces
      for (const BoundaryFace &face : space.boundary_faces())
        for (unsigned int d = 0; d < 3; ++d)
          if (const Wall wall = form.wall_at(face.id); std::abs(face.normals[0][d]) > 0.5)
            ++counts(d, wall == Wall::no_flux ? 0 : (wall == Wall::clamped ? 2 : 1));
      Eigen::VectorXd sums = counts.reshaped();
      sum_over_ranks(sums, space.comm);
      counts = sums.reshaped(3, 3);

      for (unsigned int d = 0; d < 3; ++d)
        lattice.hinged[d] = counts(d, 1) > 0;
      return counts.col(0).dot(counts.col(1)) == 0 && counts.col(2).sum() == 0;
    }

    double
    most_unknowns(const LinearProblem &problem, const Method method)
    {
      // The back ends that iterate take added terms from a Trilinos matrix.
      const bool needs_epetra =
        method != Method::transform && problem.form.has_added_terms();
      return std::min(backend_kinds().at(method).most_unknowns,
                      needs_epetra ? most_rows_in_epetra : HUGE_VAL);
    }

    bool
    fits(const LinearProblem &problem,
         const Method         method,
         const Formulation    formulation,
         const double         memory)
    {
      return problem.unknowns() <= most_unknowns(problem, method) &&
             estimate_memory(problem, method, formulation) <= memory;
    }

    unsigned int
    n_stored_factorizations(const SolverSettings &settings,
                            const LinearProblem  &problem,
                            const Method          method,
                            const double          memory)
    {
      constexpr double share_of_memory_for_factors = 0.7;
      const double     bytes = estimate_memory(problem, method, settings.formulation);
      const double     n_automatic =
        settings.has_varying_steps ? std::clamp(1e9 / bytes, 6., 30.) : 1;
      return static_cast<unsigned int>(
        std::clamp<double>(share_of_memory_for_factors * memory / bytes,
                           1,
                           settings.stored_factorizations.value_or(n_automatic)));
    }

    std::string
    what_would_fit(LinearProblem     problem,
                   const Method      method,
                   const Formulation formulation,
                   const double      memory)
    {
      while (problem.cells >= 1 && !fits(problem, method, formulation, memory))
        {
          problem.cells = std::floor(0.97 * problem.cells);
          problem.replicated_cells *= 0.97;
        }
      const std::string a_side =
        rounded_text(std::floor(std::pow(problem.cells, 1. / problem.element.dim)), 10);
      return "about " + rounded_text(problem.cells, 2) + " cells would fit (" + a_side +
             " a side)";
    }
  } // namespace

  double
  estimate_memory(const LinearProblem &problem,
                  const Method         method,
                  const Formulation    formulation)
  {
    // The triangulation and the vectors of the integrator, on cells with all tensor
    // modes.
    const Element &element = problem.element;
    const double   bytes_per_cell =
      150 + 200 * element.dim + 110 * std::pow(element.degree + 1, element.dim);
    const double bytes_per_unknown =
      (20 + 30. * problem.n_time_levels) * static_cast<double>(problem.equations.size());
    constexpr std::array<double, 3> bytes_per_coarse_cell = {250, 900, 2000};

    const double unknowns = problem.unknowns();
    const double dense_matrix =
      formulation == Formulation::reduced ? sizeof(double) * unknowns * unknowns : 0;
    return problem.cells * bytes_per_cell + unknowns * bytes_per_unknown +
           problem.replicated_cells * bytes_per_coarse_cell[element.dim - 1] +
           backend_kinds().at(method).bytes(problem) + dense_matrix;
  }

  Method
  choose_method(const SolverSettings &settings,
                LinearProblem         problem,
                const double          memory)
  {
    problem.n_time_levels                = settings.n_time_levels;
    const std::vector<Method> candidates = candidates_for(settings, problem);
    for (const Method method : candidates)
      if (fits(problem, method, settings.formulation, memory))
        return method;

    const auto need = [&](const Method method) {
      return estimate_memory(problem, method, settings.formulation);
    };
    const Method leanest = *std::min_element(
      candidates.begin(), candidates.end(), [&](const Method a, const Method b) {
        return need(a) < need(b);
      });
    const std::string cause =
      rounded_text(problem.cells) + " cells with " + rounded_text(problem.unknowns()) +
      " unknowns are too many for " + name_of(leanest) +
      (need(leanest) > memory ?
         ": they need about " + memory_text(need(leanest)) +
           " of memory, and the ranks have " + memory_text(memory) :
         ": its indices end at 2^" +
           rounded_text(std::round(std::log2(most_unknowns(problem, leanest)))) +
           " unknowns") +
      "; " + what_would_fit(problem, leanest, settings.formulation, memory);
    LinearProblem without_copies    = problem;
    without_copies.replicated_cells = 0;
    if (fits(without_copies, leanest, settings.formulation, memory))
      throw ParameterError(problem.parameter,
                           cause +
                             "; every rank stores the whole coarse mesh, so fewer ranks "
                             "would do, or in 2D and 3D a coarser mesh that is refined "
                             "more often (for a box, Cells with more factors of 2)");
    if (fits(problem, leanest, Formulation::hybrid, memory))
      throw ParameterError("Solver/Formulation",
                           "reduced holds a dense matrix, so " + cause +
                             ", or use hybrid");
    throw ParameterError(problem.parameter, cause);
  }

  bool
  applies(const Method method, const LinearProblem &problem)
  {
    const auto kind = backend_kinds().find(method);
    return kind != backend_kinds().end() && !kind->second.unmet_need(problem);
  }

  Effort
  ChosenBackends::effort() const
  {
    Effort sum;
    for (const std::shared_ptr<Backend> &backend :
         std::set(by_field.begin(), by_field.end()))
      {
        sum.factorizations += backend->effort.factorizations;
        sum.most_iterations =
          std::max(sum.most_iterations, backend->effort.most_iterations);
        sum.implicit_iterations += backend->effort.implicit_iterations;
        sum.seconds_in_substitution += backend->effort.seconds_in_substitution;
      }
    return sum;
  }

  ChosenBackends
  make_backends(const Space                 &space,
                const std::vector<Form>     &forms,
                const std::vector<Equation> &equations,
                const SolverSettings        &settings)
  {
    const std::optional<Lattice> lattice = find_lattice(space.mesh);
    LinearProblem                problem{space.element,
                          static_cast<double>(space.n_cells),
                          lattice.has_value(),
                          hardest_of(forms),
                          equations};

    problem.replicated_cells = count_replicated_cells(space.mesh);
    problem.n_ranks          = n_ranks(space.comm);
    std::vector<std::optional<Lattice>> lattices(forms.size(), lattice);
    for (std::size_t i = 0; i < forms.size(); ++i)
      problem.has_walls_without_waves |=
        lattice && !forms[i].walls.empty() && !find_waves(space, forms[i], *lattices[i]);
    if (const std::optional<Eigen::MatrixXd> &widths = space.brick_widths)
      {
        problem.is_cartesian = true;
        problem.least_width =
          1 /
          max_over_ranks(widths->cwiseInverse().lpNorm<Eigen::Infinity>(), space.comm);
      }
    problem.squareness = lattice || problem.is_cartesian ? 1 : least_squareness(space);
    problem.stage_operators = settings.long_stage;
    problem.n_time_levels   = settings.n_time_levels;

    const double              memory     = available_memory(space.comm);
    const std::vector<Method> candidates = candidates_for(settings, problem);
    for (Method method = choose_method(settings, problem, memory);;)
      try
        {
          ChosenBackends chosen{method, {}};
          for (std::size_t i = 0; i < forms.size(); ++i)
            {
              std::size_t alike = 0;
              while (forms[alike].walls != forms[i].walls)
                ++alike;
              LinearProblem own = problem;
              own.form          = forms[i];
              chosen.by_field.push_back(
                alike < i ?
                  chosen.by_field[alike] :
                  backend_kinds().at(method).make(
                    {space,
                     own,
                     lattices[i],
                     settings.iteration,
                     n_stored_factorizations(settings, problem, method, memory)}));
            }
          return chosen;
        }
      catch (const UnfitBackend &)
        {
          const auto next =
            std::find_if(std::find(candidates.begin(), candidates.end(), method) + 1,
                         candidates.end(),
                         [&](const Method other) {
                           return fits(problem, other, settings.formulation, memory);
                         });
          if (next == candidates.end())
            throw;
          method = *next;
        }
  }
} // namespace savdg::internal
