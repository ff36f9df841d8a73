#pragma once

#include <savdg/output/camera.h>
#include <savdg/output/frame.h>

namespace savdg::internal
{
  enum class MeshLines
  {
    hidden,
    shown
  };

  /** Turns u into a Frame: a curve in 1D, and otherwise the camera's views. */
  class Photographer
  {
  public:
    Photographer(const Space &space, MeshLines mesh_lines);

    /** Only rank 0 gets it. */
    std::optional<Frame>
    frame_of(const DofValues &u, double time) const;

  private:
    unsigned int dim;
    Camera       camera;

    /** All but their values. */
    std::vector<Frame::Panel> panels;
  };
} // namespace savdg::internal
