#include <savdg/input/parameters.h>
#include <savdg/solver/methods.h>

namespace savdg::internal
{
  namespace
  {
    const as::Choices<Method> methods = {{"transform", Method::transform},
                                         {"cartesian", Method::cartesian},
                                         {"direct", Method::direct},
                                         {"multigrid", Method::multigrid},
                                         {"matrix-free", Method::matrix_free},
                                         {"cg", Method::cg}};

    const as::Choices<Formulation> formulations = {{"hybrid", Formulation::hybrid},
                                                   {"augmented", Formulation::augmented},
                                                   {"reduced", Formulation::reduced}};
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
    section.read("Method",
                 method,
                 "auto",
                 as::auto_or(as::choice(methods)),
                 "transform (uniform boxes), cartesian (adapted boxes), direct, "
                 "multigrid, matrix-free or cg. cartesian and multigrid need an Interior "
                 "penalty. auto is the fastest that applies and fits into memory.");
    section.read(
      "Stored factorizations",
      stored_factorizations,
      "auto",
      as::auto_or(as::integer(1, 100)),
      "direct keeps the factors of so many step sizes, if they fit into "
      "memory. auto is 1 at a fixed step, else 6, or up to 30 within a gigabyte.");
    section.read(
      "Tolerance",
      iteration.tolerance,
      "auto",
      as::auto_or(as::real(1e-16, 0.1)),
      "The relative residual of an iterative solve. auto is 1e-13 for cg. Else it is "
      "1e-11, or in a relaxing flow more where the error of the step is far larger.");
    section.read("Iteration limit",
                 iteration.limit,
                 "auto",
                 as::auto_or(as::integer(1, 1'000'000'000)),
                 "The run fails if one iterative solve needs more. auto is 5000 for "
                 "multigrid, 100,000 for cartesian, else a million.");
  }
} // namespace savdg::internal
