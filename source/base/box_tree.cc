#include <savdg/base/box_tree.h>

#include <deal.II/base/bounding_box.h>
#include <deal.II/boost_adaptors/bounding_box.h>
#include <deal.II/numerics/rtree.h>

namespace savdg::internal
{
  namespace
  {
    using IndexedBox = std::pair<dealii::BoundingBox<3>, std::size_t>;

    dealii::BoundingBox<3>
    bounding_box_of(const Box &box)
    {
      const Eigen::Vector3d &low = box.min(), &high = box.max();
      return dealii::BoundingBox<3>(
        std::pair{dealii::Point<3>(low[0], low[1], low[2]),
                  dealii::Point<3>(high[0], high[1], high[2])});
    }
  } // namespace

  struct BoxTree::RTree
  {
    template <typename Predicate>
    std::vector<std::size_t>
    query(const Predicate &predicate) const
    {
      std::vector<IndexedBox> found;
      boxes.query(predicate, std::back_inserter(found));
      std::vector<std::size_t> indices(found.size());
      std::transform(found.begin(),
                     found.end(),
                     indices.begin(),
                     [](const IndexedBox &box) { return box.second; });
      return indices;
    }

    dealii::RTree<IndexedBox> boxes;
  };

  BoxTree::BoxTree(const std::vector<Box> &boxes)
  {
    std::vector<IndexedBox> indexed;
    indexed.reserve(boxes.size());
    for (const Box &box : boxes)
      indexed.emplace_back(bounding_box_of(box), indexed.size());
    rtree = std::make_shared<RTree>(RTree{dealii::pack_rtree(indexed)});
  }

  std::vector<std::size_t>
  BoxTree::touching(const Box &box) const
  {
    return rtree->query(boost::geometry::index::intersects(bounding_box_of(box)));
  }

  std::vector<std::size_t>
  BoxTree::nearest(const Position &x, const unsigned int n) const
  {
    return rtree->query(
      boost::geometry::index::nearest(dealii::Point<3>(x[0], x[1], x[2]), n));
  }
} // namespace savdg::internal
