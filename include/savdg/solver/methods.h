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
    /** What the stages of the long steps of the run invert, for each field. */
    std::vector<OperatorPolynomial> long_stage = {};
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

  /** One method for all fields, so that they have one CellLayout. */
  struct ChosenBackends
  {
    /** The back end of the first field, whose layout and map serve for all. */
    Backend &
    first() const
    {
      return *by_field[0];
    }

    Effort
    effort() const;

    Method method;

    /** Fields with the same walls share one. */
    std::vector<std::shared_ptr<Backend>> by_field;
  };

  /** There is a form and an equation for each field. The back ends keep a reference to @p
   * space. */
  ChosenBackends
  make_backends(const Space                 &space,
                const std::vector<Form>     &forms,
                const std::vector<Equation> &equations,
                const SolverSettings        &settings);

} // namespace savdg::internal
