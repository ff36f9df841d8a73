#include <savdg/mesh/periodic_faces.h>

#include <deal.II/grid/grid_generator.h>

namespace savdg::internal
{
  namespace
  {
    using Orientation = decltype(FacePair<2, 2>::orientation);

    /**
     * deal.II's code for each symmetry. The codes change from version to version, so it
     * is asked to match two sides of a cube under each.
     */
    template <int dim>
    std::vector<std::pair<FaceSymmetry, Orientation>>
    find_orientations()
    {
      dealii::Triangulation<dim> cube;
      dealii::GridGenerator::hyper_cube(cube, -1, 1, true);

      std::vector<std::pair<FaceSymmetry, Orientation>> table;
      for (const FaceSymmetry &symmetry : face_symmetries(dim))
        {
          // The axes of the sides x = -1 and x = 1 are y and z.
          dealii::FullMatrix<double> matrix(dim, dim);
          matrix(0, 0) = 1;
          for (unsigned int d = 1; d < dim; ++d)
            matrix(d, symmetry.swaps_axes ? dim - d : d) =
              (d == 1 ? symmetry.reverses_x : symmetry.reverses_y) ? -1 : 1;
          std::vector<FacePair<dim, dim>> pairs;
          dealii::GridTools::collect_periodic_faces(
            cube, 0, 1, 0, pairs, dealii::Tensor<1, dim>(), matrix);
          table.emplace_back(symmetry, pairs.front().orientation);
        }
      return table;
    }

    template <int dim>
    const std::vector<std::pair<FaceSymmetry, Orientation>> &
    orientations()
    {
      static const auto table = find_orientations<dim>();
      return table;
    }
  } // namespace

  std::vector<FaceSymmetry>
  face_symmetries(const unsigned int dim)
  {
    std::vector<FaceSymmetry> all;
    for (unsigned int bits = 0; bits < std::array{1U, 2U, 8U}[dim - 1]; ++bits)
      all.push_back({(bits & 1) != 0, (bits & 2) != 0, (bits & 4) != 0});
    return all;
  }

  template <int dim, int spacedim>
  FaceSymmetry
  periodic_symmetry(
    const typename dealii::Triangulation<dim, spacedim>::cell_iterator &cell,
    const unsigned int                                                  face)
  {
    const Orientation own =
      cell->get_triangulation().get_periodic_face_map().at({cell, face}).second;
    for (const auto &[symmetry, orientation] : orientations<dim>())
      if (orientation == own)
        return symmetry;
    Assert(dim == 1, dealii::ExcInternalError());
    return {};
  }

  template <int dim, int spacedim>
  unsigned int
  periodic_subface(
    const typename dealii::Triangulation<dim, spacedim>::cell_iterator &cell,
    const unsigned int                                                  face)
  {
    // Children are numbered like vertices, so the vertices of a face give those on it.
    unsigned int own = 0;
    while (cell->parent()->child(
             dealii::GeometryInfo<dim>::face_to_cell_vertices(face, own)) != cell)
      ++own;
    return periodic_symmetry<dim, spacedim>(cell, face).image_of(own, 2);
  }

  template <int dim, int spacedim>
  void
  orient(FacePair<dim, spacedim> &pair, const FaceSymmetry &symmetry)
  {
    for (const auto &[known, orientation] : orientations<dim>())
      if (std::tie(known.reverses_x, known.reverses_y, known.swaps_axes) ==
          std::tie(symmetry.reverses_x, symmetry.reverses_y, symmetry.swaps_axes))
        pair.orientation = orientation;
  }

  template FaceSymmetry
  periodic_symmetry<1, 1>(const dealii::Triangulation<1, 1>::cell_iterator &,
                          unsigned int);
  template unsigned int
  periodic_subface<1, 1>(const dealii::Triangulation<1, 1>::cell_iterator &,
                         unsigned int);
  template void
  orient<1, 1>(FacePair<1, 1> &, const FaceSymmetry &);
  template FaceSymmetry
  periodic_symmetry<2, 2>(const dealii::Triangulation<2, 2>::cell_iterator &,
                          unsigned int);
  template unsigned int
  periodic_subface<2, 2>(const dealii::Triangulation<2, 2>::cell_iterator &,
                         unsigned int);
  template void
  orient<2, 2>(FacePair<2, 2> &, const FaceSymmetry &);
  template FaceSymmetry
  periodic_symmetry<2, 3>(const dealii::Triangulation<2, 3>::cell_iterator &,
                          unsigned int);
  template unsigned int
  periodic_subface<2, 3>(const dealii::Triangulation<2, 3>::cell_iterator &,
                         unsigned int);
  template void
  orient<2, 3>(FacePair<2, 3> &, const FaceSymmetry &);
  template FaceSymmetry
  periodic_symmetry<3, 3>(const dealii::Triangulation<3, 3>::cell_iterator &,
                          unsigned int);
  template unsigned int
  periodic_subface<3, 3>(const dealii::Triangulation<3, 3>::cell_iterator &,
                         unsigned int);
  template void
  orient<3, 3>(FacePair<3, 3> &, const FaceSymmetry &);
} // namespace savdg::internal
