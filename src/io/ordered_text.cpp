#include <algorithm>
#include <restage/io/ordered_text.hpp>
#include <utility>

namespace restage::detail {

void OrderedText::add(std::int64_t key, std::string_view text) {
  if (text.empty()) return;
  if (ranks_.size() == 1) {
    file_.write_at(size_, text);
  } else {
    if (!scratch_.is_open()) scratch_ = file_.scratch();
    scratch_.write_at(size_, text);
    if (pieces_.empty() || pieces_.back().key != key) {
      pieces_.push_back({key, ranks_.rank(), 0, size_, 0});
    }
    pieces_.back().size += text.size();
  }
  size_ += text.size();
}

void OrderedText::find_places() {
  pieces_ = ranks_.gather(pieces_);
  std::ranges::sort(pieces_, {}, &Piece::key);
  std::uint64_t end = 0;
  for (Piece& piece : pieces_) piece.place = std::exchange(end, end + piece.size);
  std::erase_if(pieces_, [&](const Piece& piece) { return piece.rank != ranks_.rank(); });
}

void OrderedText::write() {
  constexpr std::uint64_t block = 1 << 20;
  for (const Piece& piece : pieces_) {
    for (std::uint64_t done = 0; done < piece.size; done += block) {
      if (is_interrupted()) throw Interrupted();
      file_.write_at(piece.place + done,
                     scratch_.read_at(piece.kept_at + done, std::min(block, piece.size - done)));
    }
  }
  scratch_ = {};
}

}  // namespace restage::detail
