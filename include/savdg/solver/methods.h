#pragma once

#include <savdg/input/values.h>
#include <savdg/section.h>
#include <savdg/solver/backend_kind.h>

/** The back ends, and the choice among them. */
namespace savdg::internal
{
  enum class Formulation
  {
    hybrid,
    augmented,
    reduced
  };

  std::string
  name_of(Method method);

  struct SolverSettings
  {
    void
    declare(const Section &section);

    Formulation                 formulation = Formulation::hybrid;
    std::optional<Method>       method;
    IterationSettings           iteration             = {};
    std::optional<unsigned int> stored_factorizations = {};

    /** The number of the integrator's levels, which counts in the estimate of memory. */
    unsigned int n_time_levels     = 3;
    bool         has_varying_steps = false;
    /** The tau and S of the long steps of the run. */
    std::optional<std::array<double, 2>> long_stage = {};
  };

  /** Whether @p method was built, and can solve the @p problem if that fits into memory.
   */
  bool
  applies(Method method, const LinearProblem &problem);

  /** The bytes that a run takes over all ranks, as fitted to the benchmark. */
  double
  estimate_memory(const LinearProblem &problem, Method method, Formulation formulation);

  /**
   * The method that the user named, or else the fastest that applies and fits into
   * @p memory. Throws a ParameterError that says what would fit if there is none.
   */
  Method
  choose_method(const SolverSettings &settings, LinearProblem problem, double memory);

  struct ChosenBackend
  {
    Method                   method;
    std::unique_ptr<Backend> backend;
  };

  /** The back end keeps a reference to @p space. */
  ChosenBackend
  make_backend(const Space          &space,
               const Form           &form,
               const Equation       &equation,
               const SolverSettings &settings);
} // namespace savdg::internal
