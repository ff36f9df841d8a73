#pragma once

#include <savdg/section.h>
#include <savdg/space/data/initial_data.h>

#include <optional>

namespace savdg::internal
{
  struct NoiseSettings
  {
    void
    declare(const Section &section);

    double                amplitude = 0;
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
