#pragma once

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

    /** The value of the first formula. The @p variables are in the order of Variable. */
    double
    at_point(const std::array<double, variable_names.size()> &variables) const;

    /** A variable is values[i * stride] at point i. A stride of 0 gives one value to all.
     */
    struct Column
    {
      const double *values = nullptr;
      std::size_t   stride = 0;
    };

    /**
     * Sets @p results[k] to the values of formula k at @p n points. Formulas beyond the
     * last of the @p results cost nothing. A variable without a column is 0.
     */
    void
    at_points(const std::array<Column, variable_names.size()> &variables,
              std::size_t                                      n,
              std::initializer_list<double *>                  results) const;

  private:
    /** Sets the row of an operation from the rows of its arguments. */
    void
    compute_row(Formula::Index index, std::size_t n) const;

    /** The points of one pass. The rows of a usual formula then fit the first cache. */
    static constexpr std::size_t row_length = 128;

    std::vector<Formula::Node>  nodes;
    std::vector<Formula::Index> roots;

    /** A value for each node. */
    mutable std::vector<double> scalars;

    /** A row of values for each node, made when at_points() is first called. */
    struct alignas(64) Row : std::array<double, row_length>
    {
    };

    mutable std::vector<Row> rows;
  };
} // namespace savdg::internal
