#pragma once

#include <savdg/formula/formula.h>

#include <deal.II/base/aligned_vector.h>

#include <optional>
#include <vector>

namespace savdg::internal
{
  /**
   * Computes some formulas for the innermost loops of a step. A FormulaEvaluator makes a
   * pass over its points for each operation. Here all that is a polynomial in one
   * argument is multiplied out, and takes one pass together with a factor and a summand.
   * Nothing is copied in or out.
   */
  class FusedFormulas
  {
  public:
    explicit FusedFormulas(const std::vector<Formula> &formulas);

    void
    set_time(double t);

    /**
     * Sets an array of @p results for each formula, from an array of @p arguments for
     * each of the inputs. All are aligned and apart, and have room for @p n entries
     * rounded up to FormulaKernels::row_unit.
     */
    void
    run(const double *const *arguments, double *const *results, std::size_t n);

    /** The variables of the formulas, but for t. */
    std::vector<Variable> inputs;

  private:
    /** The rows of the instructions are the inputs, the results, the parts of the
     * formulas in t alone, and those for intermediate results. */
    std::vector<RowInstruction> instructions;
    std::size_t                 n_results;
    std::vector<Formula>        functions_of_time;
    std::optional<double>       time;

    dealii::AlignedVector<double> own_rows;
    std::vector<double *>         rows;
  };
} // namespace savdg::internal
