#pragma once

#include <savdg/solver/transform/panel.h>
#include <savdg/solver/transform/tile_fft.h>
#include <savdg/space/form/line_blocks.h>

#include <complex>
#include <vector>

namespace savdg::internal
{
  /** One direction of a lattice. */
  struct Line
  {
    std::size_t cells;
    double      spacing;
    bool        periodic;
    bool        hinged;
    LineBlocks  blocks;

    /** Whether a line has all cells of a mode together, and not all modes of a cell. */
    bool by_mode;
  };

  /**
   * Takes DG functions on a line of n cells to an orthonormal basis in which the 1D
   * operator falls into n real blocks, one for each "wave".
   *
   * In a wave of angle theta the even Legendre modes vary from cell to cell as
   * cos(theta i + alpha) and the odd ones as sin(theta i + alpha). A periodic line has
   * theta = 2 pi m/n. A no-flux line is half of a periodic one, mirrored, and has
   * theta = pi m/n. A hinged line is mirrored with the opposite sign, so that there even
   * and odd modes trade places. All take one complex FFT of length n for every two lines.
   */
  class LineTransform
  {
  public:
    enum class Basis
    {
      /** Entry j of a wave is Legendre mode j. */
      legendre,
      /** Entry j of a wave is eigenvector j of its block. */
      eigenvectors
    };

    LineTransform(const Line &line, Basis basis);

    /** From moments to coordinates, ordered by wave. The two arrays may be the same. */
    void
    forward(const LinesInArray &lines, const double *moments, double *coordinates);

    /** The transpose of forward(): from coordinates to coefficients. */
    void
    backward(const LinesInArray &lines, const double *coordinates, double *coefficients);

    /** The operator on one wave, in the Legendre basis. */
    Eigen::MatrixXd
    block(std::size_t wave) const;

    /** The eigenvalues of D along the line, by wave and eigenvector. */
    Eigen::VectorXd eigenvalues;

  private:
    /** Whether a Legendre @p mode varies as a sine from cell to cell. */
    bool
    is_sine(const std::size_t mode) const
    {
      return (mode % 2 == 1) != line.hinged;
    }

    double
    angle(std::size_t wave, std::size_t mode) const;

    std::complex<double>
    weight(std::size_t wave, std::size_t mode) const;

    Line       line;
    WaveTables tables;

    /** Where the entries lie for the FFT, and for the waves. */
    Placement of_cells;
    Placement of_waves;

    Panel   panel;
    TileFft fft;
  };
} // namespace savdg::internal
