#pragma once

#include <savdg/formula/evaluator.h>
#include <savdg/space/shape_table.h>
#include <savdg/space/space.h>

#include <vector>

namespace savdg::internal
{
  /** What the points of a cell must have for formulas in these @p variables. */
  inline ShapeData
  shape_data_for(const VariableSet &variables)
  {
    return (variables & variables_of("g")).any() ? ShapeData::values_and_gradients :
                                                   ShapeData::values;
  }

  /** Several fields at the points of one cell, as formulas take them. It serves outside
   * the steps. */
  class FieldSamples
  {
  public:
    /** Keeps a reference to @p space. */
    FieldSamples(const Space &space, const Rule &rule, std::size_t n_fields);

    /** Takes one @p field from its coefficients @p u. Its derivatives are those within
     * the cell, and 0 unless the @p points have unit_gradients. */
    void
    set(std::size_t field, const DofCoefficients &u, const CellPoints &points);

    /** Takes all @p fields that are not null. */
    void
    set(const std::vector<const DofCoefficients *> &fields, const CellPoints &points)
    {
      for (std::size_t i = 0; i < fields.size(); ++i)
        if (fields[i] != nullptr)
          set(i, *fields[i], points);
    }

    /** For a FormulaEvaluator. It is valid for as long as the two objects are. */
    FormulaEvaluator::Points
    at(const CellPoints &points, const double t) const
    {
      return {static_cast<std::size_t>(values.rows()),
              points.positions.data(),
              points.positions.size() > 1 ? 1U : 0U,
              t,
              nullptr,
              columns.data()};
    }

    /** A row for each point, and a column for each component of each field. Its size must
     * stay. */
    Eigen::MatrixXd values;

  private:
    const Space                &space;
    ShapeTable                  shapes;
    std::vector<const double *> columns;

    /** The matrix that takes values at the points of a line to the slopes of their
     * polynomial. */
    Eigen::MatrixXd slopes_on_line;
  };
} // namespace savdg::internal
