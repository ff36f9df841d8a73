#pragma once

#include <savdg/base/position.h>
#include <savdg/formula/formula.h>

#include <initializer_list>

namespace savdg::internal
{
  /**
   * Computes the values of some formulas, and what they share only once. It keeps its
   * intermediate results in itself, so only one thread may use it at a time.
   */
  class FormulaEvaluator
  {
  public:
    explicit FormulaEvaluator(const std::vector<Formula> &formulas);

    /** A copy would point to the rows of the original. */
    FormulaEvaluator(const FormulaEvaluator &) = delete;

    FormulaEvaluator &
    operator=(const FormulaEvaluator &) = delete;

    /** The value of the first formula. The @p variables are in the order of Variable. */
    double
    at_point(const std::array<double, variable_names.size()> &variables) const;

    /** Some points at one time. The normal is 0 there. */
    struct Points
    {
      std::size_t n;

      /** Point i lies at x[i * x_stride], so a stride of 0 puts all at one place. */
      const Position *x;
      std::size_t     x_stride;
      double          t;

      /** A null pointer stands for 0. */
      const double *u = nullptr;

      /** In place of u, an array for each component of each field, or a null pointer for
       * 0. */
      const double *const *components = nullptr;
    };

    /** Sets @p results[k] to the values of formula k. Formulas beyond the last of the @p
     * results cost nothing. */
    void
    at_points(const Points &points, std::initializer_list<double *> results) const
    {
      at_points(points, results.begin(), results.size());
    }

    void
    at_points(const Points &points, double *const *results, std::size_t n_results) const;

  private:
    /** Gives each node a row, and makes an instruction of each operation that varies
     * between points. */
    void
    plan_rows();

    /** Fills the rows of the nodes that depend on nothing but the time. */
    void
    fill_uniform_rows(double t) const;

    void
    compute_scalar(Formula::Index                                   i,
                   const std::array<double, variable_names.size()> &variables) const;

    std::vector<Formula::Node> nodes;

    /** The last node of each formula. */
    std::vector<Formula::Index> roots;

    std::vector<RowInstruction> instructions;
    std::vector<std::size_t>    row_of_node;
    std::size_t                 n_rows = 0;

    /** The nodes that are variables. */
    std::vector<Formula::Index> inputs;

    /** For each node, the number of instructions up to it. */
    std::vector<std::size_t> n_instructions;

    /** The intermediate results: a number for each node, and the rows once they are
     * needed. */
    mutable std::vector<double>     scalars;
    mutable std::vector<FormulaRow> rows;
    mutable std::vector<double *>   starts_of_rows;
    mutable std::optional<double>   time_of_rows;
  };
} // namespace savdg::internal
