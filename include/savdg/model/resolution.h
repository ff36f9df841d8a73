#pragma once

namespace savdg::internal
{
  // What a mesh needs to resolve the waves and the fronts of a model. All fitted
  // constants of the advice on space are here.

  /**
   * Where Swift-Hohenberg stripes are about 1 % off after 50 time units, in the
   * benchmark's problem. The count of unknowns sees a pattern that locks onto the cells,
   * and the tail sees sharper features.
   */
  struct WaveLimits
  {
    /** Along one mean wavelength of u. */
    double unknowns;

    /** The size of the Legendre modes of the highest degree, over that of u less its
     * mean. */
    double tail;
  };

  WaveLimits
  wave_limits(unsigned int degree, bool has_penalty);

  /** The unknowns along a wavelength that Refinements = auto gives. From degree 4 on,
   * they leave that problem an error near 1e-3. */
  double
  ample_unknowns(unsigned int degree);

  /**
   * The energy of a front tanh(x/l) depends a little on where it lies in a cell. This is
   * the greatest force that results, in units of the front's energy over l, for cells of
   * the @p width h/l. A front with a weaker drive is pinned.
   */
  double
  pinning_force(unsigned int degree, double width);
} // namespace savdg::internal
