#pragma once

#include <savdg/kernels/instruction_set.h>

#include <complex>
#include <vector>

namespace savdg::internal
{
  /** Where each entry of a line goes in a tile, and with what sign. */
  struct Placement
  {
    std::vector<std::size_t> places;
    std::vector<double>      signs;
  };

  /** Some neighboring lines of an array. */
  struct Lines
  {
    std::size_t count;

    /** Whether each line lies in one piece. Then they must fit into one tile. */
    bool are_whole;

    /** The distance from one line to the next if they are whole, else from one entry to
     * the next. */
    std::size_t stride;
  };

  /** The waves of a line of n cells, as LineTransform defines them. */
  struct WaveTables
  {
    std::size_t n;
    std::size_t n_modes;

    /**
     * By wave and Legendre mode: wave m is w Z(m) + conj(w) Z(n-m) of the FFT's output Z.
     */
    std::vector<std::complex<double>> weights = {};

    /** A square matrix for each wave, with the basis vectors one after the other. */
    std::vector<double> bases = {};
  };

  /**
   * The work of the back end `transform` around its FFTs. A tile is an aligned copy of a
   * few lines of an array, one in each SIMD lane, with 0 in spare lanes. Consecutive
   * tiles lie one vector further apart than their length, and so fall into different sets
   * of the cache.
   */
  struct TileKernels
  {
    virtual void
    read(const double    *array,
         Lines            lines,
         const Placement &placement,
         double          *tiles) const = 0;

    virtual void
    write(const double    *tiles,
          Lines            lines,
          const Placement &placement,
          double          *array) const = 0;

    /**
     * Replaces the FFT of each mode by the coordinates of each wave. In both the mode
     * runs fastest.
     */
    virtual void
    spectrum_to_waves(const WaveTables &tables, double *tile) const = 0;

    /** The transpose of spectrum_to_waves(). */
    virtual void
    waves_to_spectrum(const WaveTables &tables, double *tile) const = 0;
  };

  const TileKernels &
  tile_kernels(InstructionSet set = instruction_set());
} // namespace savdg::internal
