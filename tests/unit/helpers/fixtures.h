#pragma once

#include <savdg/base/parallel/collective.h>
#include <savdg/base/parallel/shared_errors.h>
#include <savdg/simulation/run.h>

#include <gtest/gtest.h>
#include <unistd.h>

#include "dice.h"

namespace savdg::internal
{
  /** Parameters by their paths. */
  using Overrides = std::map<std::string, std::string>;

  /** @p base with @p changes in place of its own. */
  inline Overrides
  with(const Overrides &base, Overrides changes)
  {
    changes.insert(base.begin(), base.end());
    return changes;
  }

  inline Job
  job_of(const Overrides &overrides)
  {
    Job job;
    for (const auto &[path, text] : overrides)
      job.overrides.push_back(joined({path, text}, "="));
    return job;
  }

  inline std::string
  description(const Overrides &overrides)
  {
    return joined(job_of(overrides).overrides, "; ");
  }

  inline std::shared_ptr<Space>
  space_of(const Overrides &overrides)
  {
    const Settings settings(job_of(overrides), MPI_COMM_WORLD);
    return make_space(settings.make_mesh(MPI_COMM_WORLD), settings.element);
  }

  inline CellFunction
  function_of(const std::string &text)
  {
    return at_time(Expression(text, "xyz", {}), 0);
  }

  template <typename Basis, typename A, typename B>
  double
  inner(const InBasis<Basis, A> &a, const InBasis<Basis, B> &b)
  {
    return sum_over_ranks(a.dot(b), MPI_COMM_WORLD);
  }

  inline double
  inner(const DofCoefficients &u, const DofMoments &moments)
  {
    return sum_over_ranks(inner_product(moments, u), MPI_COMM_WORLD);
  }

  template <typename Value, typename Expected>
  double
  relative_distance(const Value &value, const Expected &expected)
  {
    return std::sqrt(inner(value - expected, value - expected) /
                     inner(expected, expected));
  }

  inline std::shared_ptr<Backend>
  backend_of(const Space &space, const Method method, const Form &form = {})
  {
    return make_backends(space, {form}, {Equation()}, {Formulation::hybrid, method})
      .by_field[0];
  }

  /** L = D - a/2 */
  inline OperatorPolynomial
  l_of(const double a)
  {
    return OperatorPolynomial({0, 1}, a / 2);
  }

  /** A place for output that all ranks share, and that is deleted afterwards. */
  struct ScratchDirectory
  {
    ScratchDirectory()
    {
      broadcast(path, 0, MPI_COMM_WORLD);
    }

    ScratchDirectory(const ScratchDirectory &) = delete;
    ScratchDirectory &
    operator=(const ScratchDirectory &) = delete;

    ~ScratchDirectory()
    {
      on_first_rank(MPI_COMM_WORLD, [&] { std::filesystem::remove_all(path); });
    }

    std::string path =
      std::filesystem::temp_directory_path() / ("savdg-test-" + std::to_string(getpid()));
  };

  template <typename Values = DofCoefficients>
  Values
  random_values(const Space &space, const unsigned int seed)
  {
    Dice dice(1000 * seed + this_rank(space.comm));
    return Values(
      Eigen::VectorXd::NullaryExpr(space.n_owned_dofs(), [&] { return dice.real(); }));
  }

  /** A run that prints and writes nothing. It has taken no step. */
  struct SilentRun : internal::Run
  {
    explicit SilentRun(const Overrides &overrides, MPI_Comm comm = MPI_COMM_WORLD)
      : internal::Run(silent(job_of(overrides)), comm, Caller::simulation)
    {
    }

    static Job
    silent(Job job)
    {
      job.prints_warnings = false;
      return job;
    }
  };

  /** The same at its end time, with the statistics of each step. */
  struct QuietRun : SilentRun
  {
    explicit QuietRun(const Overrides &overrides)
      : SilentRun(overrides)
    {
      for (reports.push_back(stepper().history.report()); !is_finished();
           reports.push_back(stepper().history.report()))
        step();
      u = stepper().u();
    }

    double
    l2_error() const
    {
      return errors_of(
               *stepper().space,
               u,
               at_time(*problem.settings.model.exact_solution[0], reports.back().time))
        .l2;
    }

    std::vector<Statistics> reports;
    DofCoefficients         u;
  };

  /** Rough enough to stir every mode, and small enough for any build. */
  inline const Overrides small_problem = {
    {"Model/Swift-Hohenberg/G", "0.5"},
    {"Domain/Upper corner", "7, 5"},
    {"Domain/Cells", "6, 5"},
    {"Domain/Periodic", "x"},
    {"Initial condition/Expression", "0.4*sin(2*pi*x/7)*cos(pi*y/5) + 0.1"},
    {"Initial condition/Noise amplitude", "0.1"},
    {"Time stepping/End time", "1"}};

  /** Fine cells wherever @p band is positive, as it moves. */
  inline Overrides
  sweeping(const std::string &band)
  {
    return {{"Mesh refinement/Maximum level", "2"},
            {"Mesh refinement/Indicator", "expression"},
            {"Mesh refinement/Expression", band},
            {"Mesh refinement/Band", "0"},
            {"Mesh refinement/Interval", "3"}};
  }

  /**
   * At rest the energy jitters by the rounding of q = L_h u, where |L_h| is a few
   * hundred.
   */
  constexpr double energy_rounding = 1e-12;

  inline const std::vector<std::string> low_order_schemes = {
    "euler", "crank-nicolson", "bdf2"};

  inline const std::vector<std::string> scheme_names = {
    "euler", "crank-nicolson", "bdf2", "bdf3", "bdf4"};

  inline void
  expect_identity_and_decay(const Overrides &problem)
  {
    SCOPED_TRACE(description(problem));
    QuietRun            run(problem);
    std::vector<double> by_adaptation = (*run.output().columns)["adaptation_energy"];
    by_adaptation.resize(run.reports.size());
    for (std::size_t n = 1; n < run.reports.size(); ++n)
      {
        const Statistics &before = run.reports[n - 1], &after = run.reports[n];
        EXPECT_LT(after.energy_residual, 1e-9);
        EXPECT_LE(after.modified_energy,
                  before.modified_energy + by_adaptation[n] +
                    energy_rounding *
                      (before.modified_energy + run.problem.flow.splitting.shift));
      }
  }

  /** u = v exp(-t) for a product v of cosines with Laplace v = -dim v. */
  inline Overrides
  cosine_problem(const unsigned int dim)
  {
    const std::string v =
      std::string("(cos(x)*cos(y)*cos(z)").substr(0, 7 * dim) + "*exp(-t))";
    return {{"Dimension", std::to_string(dim)},
            {"Domain/Upper corner", "pi"},
            {"Initial condition/Expression", v},
            {"Model/Exact solution", v},
            {"Model/Source",
             exact_text(std::pow(dim - 1, 2) - 1.3) + "*" + v + " + " + v + "^3"}};
  }

  /** The error at t = 1 after @p n_steps whose relative sizes repeat a @p pattern of
   * mean 1. */
  inline double
  error_after_irregular_steps(const Overrides             &problem,
                              const std::array<double, 5> &pattern,
                              const unsigned int           n_steps)
  {
    SilentRun run(problem);
    for (unsigned int n = 0; n < n_steps; ++n)
      {
        run.step(pattern[n % pattern.size()] / n_steps);
        EXPECT_LT(run.stepper().history.report().energy_residual, 1e-12);
      }
    return errors_of(*run.stepper().space,
                     run.stepper().u(),
                     at_time(*run.problem.settings.model.exact_solution[0], 1))
      .l2;
  }

  inline double
  order_between(const Overrides   &problem,
                const std::string &path,
                const double       coarse,
                const double       fine)
  {
    const auto error = [&](const double value) {
      return QuietRun(with(problem, {{path, exact_text(value)}})).l2_error();
    };
    return std::log(error(coarse) / error(fine)) / std::abs(std::log(coarse / fine));
  }

} // namespace savdg::internal
