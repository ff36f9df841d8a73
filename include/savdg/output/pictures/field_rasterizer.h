#pragma once

#include <savdg/output/pictures/frame.h>
#include <savdg/output/pictures/pixel_sampler.h>

namespace savdg::internal
{
  enum class MeshLines
  {
    hidden,
    shown
  };

  /** Turns u into a Frame: a curve in 1D, and otherwise the sampler's views. */
  class FieldRasterizer
  {
  public:
    FieldRasterizer(const Space &space, MeshLines mesh_lines);

    /** Only rank 0 gets the frame. */
    std::optional<Frame>
    frame_of(const DofCoefficients &u, double time) const;

  private:
    unsigned int dim;
    PixelSampler sampler;

    /** All but their values. */
    std::vector<Frame::Panel> panels;
  };
} // namespace savdg::internal
