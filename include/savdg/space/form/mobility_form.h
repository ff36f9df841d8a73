#pragma once

#include <savdg/space/batches/lifted_gradient.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

namespace savdg::internal
{
  /**
   * The form of a mobility M that varies: (M w, v) for a relaxing field, and
   *
   *     (M Grad w, Grad v) + a penalty on the jumps, times the mean of M on each cell
   *
   * for a conserved one. Grad is the LiftedGradient. Where M is negative it counts as 0,
   * so the form is never negative. For M = 1 on a box of equal cells it is the form A.
   *
   * It takes the k+1 Gauss points a direction that define the mass matrix. All functions
   * are collective.
   */
  class MobilityForm
  {
  public:
    /** Keeps references to @p space and @p layout. The @p penalty is that of A, and is
     * absent for a relaxing field. */
    MobilityForm(const Space          &space,
                 const CellLayout     &layout,
                 const Formula        &mobility,
                 std::optional<double> penalty);

    /** Takes M at the fields @p u and the time @p t. Returns its greatest value on this
     * rank, or infinity unless it is finite. */
    double
    set_state(const std::vector<ArraySum> &u, double t);

    /** Takes M = 1 until the next set_state(). */
    void
    set_to_one();

    /** Replaces the coefficients of w by the form of w and each shape function. */
    void
    apply(double *w);

    /** Fills an array with independent standard normal numbers for one cell of the
     * layout. */
    using Draw = std::function<void(std::size_t cell, std::vector<double> &numbers)>;

    /** Sets random @p moments whose covariance is the form. */
    void
    draw_moments(const Draw &draw, double *moments);

  private:
    /** Tests the results at the points of a batch. The jumps get a @p penalty. */
    void
    test_results(std::size_t batch,
                 JumpPenalty penalty,
                 bool        takes_root,
                 double     *moments);

    CellBatches                   batches;
    std::unique_ptr<Neighbors>    neighbors;
    std::optional<LiftedGradient> gradient;

    /** The table of M, its formula, and the fields in that. */
    Variable                 table;
    FusedFormulas            mobility;
    std::vector<std::size_t> fields;
    bool                     is_fixed;
    std::optional<double>    greatest;

    /** What is tested: for a function w, and for white noise. */
    std::optional<FusedFormulas> fluxes, noise;

    JumpPenalty unit_penalty;

    /** A row for each cell: the mean of M, and for each direction its volume over its
     * squared width. */
    Eigen::VectorXd means;
    Eigen::MatrixXd metric;

    // Work space.
    CellBatches::Array                modes;
    std::array<CellBatches::Array, 3> result_buffers;
    std::array<double *, 3>           results{};
  };
} // namespace savdg::internal
