#pragma once

#include <savdg/input/values.h>
#include <savdg/mesh/lattice.h>
#include <savdg/section.h>
#include <savdg/solver/backend.h>
#include <savdg/solver/krylov.h>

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
  };

  /** What decides which back ends apply, and what they cost. */
  struct ProblemSize
  {
    Element element;
    double  cells      = 0;
    bool    is_lattice = false;
    double  penalty    = 0;

    /** The parameter to blame if it is too large. */
    const char *parameter = "Domain/Cells";
    /** See count_replicated_cells(). */
    double replicated_cells = 0;

    /** See least_squareness(). */
    double squareness = 1;
  };

  /** The bytes that a run takes over all ranks, as fitted to the benchmark. */
  double
  estimate_memory(const ProblemSize &size, Method method, Formulation formulation);

  /**
   * The method that the user named, or else the fastest that applies and fits into
   * @p memory. Throws a ParameterError that says what would fit if there is none.
   */
  Method
  choose_method(const SolverSettings &settings, const ProblemSize &size, double memory);

  struct ChosenBackend
  {
    Method                   method;
    std::unique_ptr<Backend> backend;
  };

  /** The back end keeps a reference to @p space. */
  ChosenBackend
  make_backend(const Space &space, const Form &form, const SolverSettings &settings);

  std::unique_ptr<Backend>
  make_transform_backend(const Space &space, const Form &form, const Lattice &lattice);

  std::unique_ptr<Backend>
  make_direct_backend(const Space &space,
                      const Form  &form,
                      unsigned int stored_factorizations);

  std::unique_ptr<Backend>
  make_cg_backend(const Space             &space,
                  const Form              &form,
                  const IterationSettings &iteration);

  std::unique_ptr<Backend>
  make_multigrid_backend(const Space             &space,
                         const Form              &form,
                         const IterationSettings &iteration);
} // namespace savdg::internal
