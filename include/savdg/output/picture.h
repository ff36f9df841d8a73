#pragma once

#include <savdg/output/camera.h>

namespace savdg::internal
{
  enum class MeshLines
  {
    hidden,
    shown
  };

  /** Draws u: a curve in 1D, and otherwise the camera's views with a color bar. */
  class Painter
  {
  public:
    Painter(const Space &space, MeshLines mesh_lines);

    /** A PNG file on rank 0; nothing elsewhere. */
    std::string
    paint(const DofValues &u, double time) const;

  private:
    unsigned int          dim;
    Camera                camera;
    std::vector<Exposure> lighting;

    /** A number that tells cells apart; empty if the mesh is hidden. */
    std::vector<Exposure> cell_marks;
  };
} // namespace savdg::internal
