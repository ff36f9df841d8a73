#include <savdg/space/form/assembly.h>
#include <savdg/space/form/laplace_terms.h>
#include <savdg/space/form/line_blocks.h>

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/mapping_cartesian.h>
#include <deal.II/grid/grid_generator.h>

namespace savdg::internal
{
  LineBlocks
  assemble_line_blocks(const unsigned int degree,
                       const double       spacing,
                       const double       penalty)
  {
    dealii::Triangulation<1> line;
    dealii::GridGenerator::subdivided_hyper_cube(line, 3, 0, 3 * spacing);
    dealii::DoFHandler<1> dof_handler(line);
    dof_handler.distribute_dofs(dealii::FE_DGQLegendre<1>(degree));

    const Eigen::Index                n = degree + 1;
    Eigen::MatrixXd                   a = Eigen::MatrixXd::Zero(3 * n, 3 * n);
    const dealii::MappingCartesian<1> mapping;
    for_each_local_matrix<1, 1>(
      mapping,
      dof_handler,
      {laplace_terms<1, 1>(penalty)},
      [&](const LocalMatrix &local) { a(local.dofs, local.dofs) += local.entries; });

    // M is the identity times the spacing.
    return {a.block(n, n, n, n) / spacing, a.block(n, 2 * n, n, n) / spacing};
  }
} // namespace savdg::internal
