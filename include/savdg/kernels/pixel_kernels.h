#pragma once

#include <savdg/kernels/instruction_set.h>

#include <array>
#include <vector>

namespace savdg::internal
{
  struct PixelKernels
  {
    /** So many entries after its last point may be read or written in each array. */
    static constexpr std::size_t n_spare = 64;

    /**
     * Sets the @p values of a cell's polynomial at @p n points of the unit cell, which
     * has an array for each of its three directions in @p unit. Each of the @p
     * coefficients belongs to a product of Legendre polynomials with the degrees in @p
     * modes, among which the degree in x counts up from 0 and runs fastest.
     */
    virtual void
    evaluate(const std::vector<std::array<unsigned int, 3>> &modes,
             const double                                   *coefficients,
             const std::array<const float *, 3>             &unit,
             std::size_t                                     n,
             float                                          *values) const = 0;
  };

  const PixelKernels &
  pixel_kernels(InstructionSet set = instruction_set());
} // namespace savdg::internal
