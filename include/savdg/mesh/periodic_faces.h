#pragma once

#include <deal.II/grid/grid_tools.h>

/** How the two faces of a periodic pair lie on each other. */
namespace savdg::internal
{
  /**
   * A symmetry of the unit face, which takes the points of one face to those of another.
   */
  struct FaceSymmetry
  {
    /**
     * For a grid of @p n points a direction, x fastest, that the symmetry maps to itself.
     */
    unsigned int
    image_of(const unsigned int point, const unsigned int n) const
    {
      const unsigned int i = swaps_axes ? point / n : point % n;
      const unsigned int j = swaps_axes ? point % n : point / n;
      return (reverses_x ? n - 1 - i : i) + n * (reverses_y ? n - 1 - j : j);
    }

    bool
    is_identity() const
    {
      return !reverses_x && !reverses_y && !swaps_axes;
    }

    bool reverses_x = false;
    bool reverses_y = false;
    bool swaps_axes = false;
  };

  /** The symmetry that takes the periodic @p face of @p cell to the face of its neighbor.
   */
  template <int dim, int spacedim>
  FaceSymmetry
  periodic_symmetry(
    const typename dealii::Triangulation<dim, spacedim>::cell_iterator &cell,
    unsigned int                                                        face);

  /**
   * The part of a coarser periodic neighbor's face that the @p face of @p cell lies on.
   * deal.II's own answer leaves out the symmetry.
   */
  template <int dim, int spacedim>
  unsigned int
  periodic_subface(
    const typename dealii::Triangulation<dim, spacedim>::cell_iterator &cell,
    unsigned int                                                        face);

  template <int dim, int spacedim>
  using FacePair = dealii::GridTools::PeriodicFacePair<
    typename dealii::Triangulation<dim, spacedim>::cell_iterator>;

  /**
   * Sets the orientation of @p pair, whose first face @p symmetry takes to its second.
   */
  template <int dim, int spacedim>
  void
  orient(FacePair<dim, spacedim> &pair, const FaceSymmetry &symmetry);

  /** The 2 symmetries of an edge, or the 8 of a square. */
  std::vector<FaceSymmetry>
  face_symmetries(unsigned int dim);
} // namespace savdg::internal
