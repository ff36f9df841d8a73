#pragma once

#include <Eigen/Core>

namespace savdg::internal
{
  /** One block row of D = M^-1 A on an endless line of equal cells. */
  struct LineBlocks
  {
    Eigen::MatrixXd own;

    /** The block of the next cell. That of the one before is its transpose. */
    Eigen::MatrixXd next;
  };

  /** Runs the workers of the form on a line of three cells. */
  LineBlocks
  assemble_line_blocks(unsigned int degree, double spacing, double penalty);
} // namespace savdg::internal
