#pragma once

#include <savdg/kernels/instruction_set.h>

#include <complex>
#include <optional>
#include <vector>

namespace savdg::internal
{
  /**
   * Cooley and Tukey's FFT in place, for a length without a prime factor above 7. It
   * wants its input in a shuffled order, which the copy into a tile gives it for free.
   */
  struct FftPlan
  {
    /** Nothing if @p n has a larger prime factor. */
    static std::optional<FftPlan>
    for_length(std::size_t n);

    /** Where the FFT wants entry @p i of its input. */
    std::size_t
    place_of(std::size_t i) const;

    /** It merges each @p radix consecutive transforms of this @p length into one. */
    struct Pass
    {
      std::size_t radix, length;

      /** exp(-2 pi i k q/(radix length)), by k < length and then by 0 < q < radix. */
      std::vector<std::complex<double>> twiddles;
    };

    std::size_t       n;
    std::vector<Pass> passes;
  };

  /**
   * FFTs in a tile (see TileKernels), in which each entry is @p width consecutive
   * vectors. Two neighboring lanes are the real and imaginary parts of one complex line.
   */
  struct FftKernels
  {
    virtual void
    forward(const FftPlan &plan, std::size_t width, double *tile) const = 0;

    /** The adjoint of forward(), which leaves its result in the shuffled order. */
    virtual void
    backward(const FftPlan &plan, std::size_t width, double *tile) const = 0;
  };

  const FftKernels &
  fft_kernels(InstructionSet set = instruction_set());
} // namespace savdg::internal
