#pragma once

#include <savdg/base/registered.h>
#include <savdg/errors.h>
#include <savdg/mesh/lattice.h>
#include <savdg/model/equation.h>
#include <savdg/options.h>
#include <savdg/solver/backend.h>
#include <savdg/solver/krylov.h>

#include <limits>
#include <optional>
#include <string>

namespace savdg::internal
{
  /** What decides which back ends apply, and what they cost. */
  struct LinearProblem
  {
    double
    unknowns() const
    {
      return cells * element.dofs_per_cell();
    }

    /** The Gauss points of M, which are as many as the unknowns of DGQ. */
    double
    points() const
    {
      return cells * std::pow(element.degree + 1, element.dim);
    }

    /** The complex systems of one stage, at most. */
    unsigned int
    n_systems() const
    {
      unsigned int sum = 0;
      for (const Equation &equation : equations)
        sum += equation.has_paper_form() ? 1 : equation.stage_operator(1, {}).degree();
      return sum;
    }

    Element element;
    double  cells      = 0;
    bool    is_lattice = false;
    /** With several fields, the hardest_of() their forms. */
    Form                  form      = {};
    std::vector<Equation> equations = {Equation()};

    /** The parameter to blame if the problem is too large. */
    const char *parameter = "Domain/Cells";

    /** The cells that are stored on every rank, counted over all ranks. */
    double replicated_cells = 0;

    /** On a lattice: whether the walls of some direction suit neither cosines nor sines.
     */
    bool has_walls_without_waves = false;

    /** How near the worst cell comes to a square or a cube, from 0 to 1. */
    double squareness = 1;

    unsigned int n_ranks       = 1;
    unsigned int n_time_levels = 3;

    /** Whether all cells are bricks along the axes, and then their least width. */
    bool   is_cartesian = false;
    double least_width  = 0;
    /** What a stage of the run will invert for each field at its long steps, if that is
     * known. */
    std::vector<OperatorPolynomial> stage_operators = {};
  };

  /** What a back end is made from. It keeps a reference to the space. */
  struct BackendInput
  {
    const Space                  &space;
    const LinearProblem          &problem;
    const std::optional<Lattice> &lattice;
    IterationSettings             iteration;

    /** The number of step sizes for which a direct solver may keep its factors. */
    unsigned int stored_factorizations;
  };

  /** A back end has found in its set-up that it cannot serve, so that another may try. */
  class UnfitBackend : public RunError
  {
  public:
    using RunError::RunError;
  };

  /** What a back end says of itself. */
  struct BackendKind
  {
    /**
     * What it needs and the problem lacks, such as "a box of equal cells"; nothing if it
     * applies.
     */
    std::optional<std::string> (*unmet_need)(const LinearProblem &);

    /** Its memory over all ranks, as fitted to the benchmark. */
    double (*bytes)(const LinearProblem &);

    std::unique_ptr<Backend> (*make)(const BackendInput &);

    /** The indices that it numbers the unknowns with, or else those of the DoFHandler,
     * set this limit. */
    double most_unknowns =
      static_cast<double>(std::numeric_limits<dealii::types::global_dof_index>::max());
  };

} // namespace savdg::internal
