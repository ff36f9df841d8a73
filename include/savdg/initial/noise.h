#pragma once

#include <savdg/input/values.h>
#include <savdg/section.h>
#include <savdg/space/data/initial_data.h>

#include <optional>

namespace savdg::internal
{
  /** The noise of one field. */
  struct NoiseSettings
  {
    double                amplitude = 0;
    std::optional<double> length;
    unsigned int          seed = 1;
  };

  /** The parameters for the noise of all fields. */
  struct NoiseOfFields
  {
    void
    declare(const Section &section);

    /** Each field has a seed of its own. */
    NoiseSettings
    of(std::size_t field) const;

    bool
    is_on() const;

    PerField<double>      amplitudes;
    std::optional<double> length;
    unsigned int          seed = 1;
  };

  /**
   * Noise that is constant on each cube of the given length, or else on each cell of the
   * @p first_level. It is the same on any number of ranks. Throws a ParameterError.
   */
  InitialData
  make_noise(const NoiseSettings &settings, unsigned int first_level, const Space &space);
} // namespace savdg::internal
