#include <future>
#include <restage/ranks/desk.hpp>
#include <thread>

namespace restage::detail {
namespace {

constexpr Ranks::Line line = Ranks::Line::desk;

struct Head {
  std::int64_t subject;
  decltype(Note::numbers) numbers;
};

std::string encode(std::int64_t subject, const Note& note) {
  const Head head = {subject, note.numbers};
  return as_message<Head>({&head, 1}) + note.bytes;
}

std::pair<std::int64_t, Note> decode(const std::string& message) {
  const Head head = from_message<Head>(message.substr(0, sizeof(Head))).at(0);
  return {head.subject, {head.numbers, message.substr(sizeof(Head))}};
}

}  // namespace

Desk::Service Desk::add(Service service) {
  services_.push_back(std::move(service));
  return [this, index = std::ssize(services_) - 1](const Note& note) { return ask(index, note); };
}

Note Desk::ask(std::int64_t service, const Note& question) {
  const std::lock_guard lock(mutex_);
  if (ranks.is_root()) return services_[service](question);
  ranks.send(0, encode(service, question), line);
  auto [subject, answer] = decode(ranks.receive(0, line));
  if (subject == failed) throw std::runtime_error(answer.bytes);
  return std::move(answer);
}

void Desk::answer_until_all_have_left() {
  for (int present = ranks.size() - 1; present > 0;) {
    const std::optional<int> caller = ranks.caller();
    if (!caller) {
      std::this_thread::sleep_for(std::chrono::microseconds(500));
      continue;
    }
    const auto [service, question] = decode(ranks.receive(*caller, line));
    if (service == leaving) {
      --present;
      if (question.numbers[0] != 0) has_failure_ = true;
      continue;
    }
    std::string answer;
    try {
      answer = encode(service, ask(service, question));
    } catch (const std::exception& error) {
      answer = encode(failed, {{}, error.what()});
    }
    ranks.send(*caller, answer, line);
  }
}

void Desk::open_during(const std::function<void()>& body) {
  std::future<void> answering;
  if (ranks.is_root() && ranks.size() > 1) {
    answering = std::async(std::launch::async, [this] { answer_until_all_have_left(); });
  }
  std::exception_ptr failure;
  try {
    body();
  } catch (...) {
    failure = std::current_exception();
    has_failure_ = true;
  }
  if (!ranks.is_root()) ranks.send(0, encode(leaving, {{has_failure()}}), line);
  if (answering.valid()) answering.get();
  ranks.together([&] {
    if (failure) std::rethrow_exception(failure);
  });
}

}  // namespace restage::detail
